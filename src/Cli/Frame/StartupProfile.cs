using System.Runtime;

namespace ExpectGrid.Cli;

/// <summary>
/// Half of a verb's time goes into compiling generic code, which ReadyToRun cannot hold. The runtime does that on another
/// core if it has the list of methods from the verb's last run. The list holds no argument or data.
/// </summary>
internal sealed class StartupProfile(string kept, string own) : IDisposable
{
    /// <summary>Null for a server, and where the user has no cache folder to write to.</summary>
    public static StartupProfile? Start(string[] args)
    {
        var cache = Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is ['/', ..] given ? given
            : Environment.GetEnvironmentVariable("HOME") is ['/', ..] home && Directory.Exists(home) ? Path.Combine(home, ".cache")
            : null;
        if (cache is null || args is not [("spawn" or "send" or "expect" or "run" or "wait" or "show" or "ls" or "log" or "screen" or "close" or "exec" or "job") and var verb, ..])
        {
            return null;
        }

        try
        {
            // The runtime reads and writes one path, with no lock. So each process works on a copy, which it reads at once.
            var folder = Directory.CreateDirectory(Path.Combine(cache, "expectgrid")).FullName;
            var kept = Path.Combine(folder, verb);
            var own = $"{kept}.{Path.GetRandomFileName()}";
            if (File.Exists(kept))
            {
                File.Copy(kept, own);
            }

            ProfileOptimization.SetProfileRoot(folder);
            ProfileOptimization.StartProfile(Path.GetFileName(own));
            File.Delete(own);
            return new(kept, own);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Dispose()
    {
        ProfileOptimization.StartProfile(null);
        try
        {
            File.Move(own, kept, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The runtime wrote none, as on a machine with one core.
        }
    }
}
