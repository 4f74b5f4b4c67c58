using System.Globalization;
using System.Runtime.InteropServices;
using ExpectGrid.Engine.Transports.Unix;

namespace ExpectGrid.Cli.Hosting.Local;

internal static class LocalStop
{
    /// <summary>How long a grid may take to start or to stop.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(90);

    public static readonly TimeSpan PollPause = TimeSpan.FromMilliseconds(20);

    private const int Terminate = 15;

    /// <summary>Returns when the grid's process is gone.</summary>
    public static async Task RunAsync()
    {
        var grid = new LocalGrid();
        if (!Home.IsTaken(grid.Home))
        {
            CommandLine.Note($"No local grid runs in {grid.Home}.");
            return;
        }

        var limit = Task.Delay(Limit);
        int? signalled = null;
        while (Home.IsTaken(grid.Home))
        {
            // Only a grid that listens has written its id. Before that, the file may name a process that is long gone.
            if (await grid.IsRunningAsync() && ReadPid(grid) is { } pid && pid != signalled)
            {
                if (signalled is not null)
                {
                    return; // A client has already started the next one.
                }

                signalled = pid;
                if (Libc.kill(pid, Terminate) != 0 && Libc.Errno == Libc.EPERM)
                {
                    throw new StartException($"Cannot stop process {pid}: {Marshal.GetLastPInvokeErrorMessage()}. It belongs to another user.");
                }
            }

            if (limit.IsCompleted)
            {
                throw new StartException($"The local grid in {grid.Home} did not stop within {Limit.TotalSeconds} s. `kill -9` ends it; {grid.PidFile} has its id.");
            }

            await Task.Delay(PollPause);
        }
    }

    private static int? ReadPid(LocalGrid grid)
    {
        try
        {
            return int.TryParse(File.ReadAllText(grid.PidFile), CultureInfo.InvariantCulture, out var pid) && pid > 0 ? pid : null;
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }
}
