namespace ExpectGrid.Support;

/// <summary>What a test needs from outside the repository. A missing program is a skip, and a failure when CI=true.</summary>
public static class Needs
{
    private static readonly string[] SystemFolders = ["/usr/sbin", "/sbin"];

    /// <summary>The full path of a program, looked up on PATH, in the system folders and in <paramref name="folders"/>.</summary>
    public static string Program(string name, params string[] folders)
    {
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(':').Concat(SystemFolders).Concat(folders)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        That(path is not null, $"{name} is not installed");
        return path!;
    }

    public static void Root() => That(Environment.IsPrivilegedProcess, "this test needs root");

    public static void That(bool condition, string otherwise)
    {
        if (condition)
        {
            return;
        }

        if (Environment.GetEnvironmentVariable("CI") == "true")
        {
            Assert.Fail(otherwise);
        }

        Assert.Skip(otherwise);
    }
}
