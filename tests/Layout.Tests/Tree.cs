namespace ExpectGrid.Layout.Tests;

internal static class Tree
{
    private static readonly string[] Built = ["bin", "obj", "node_modules", ".git", "out"];

    /// <summary>The files below a folder of the repository, without what a build makes. Paths start at the repository's root.</summary>
    public static IEnumerable<string> Files(string folder, string pattern) => Walk(Repository.PathOf(folder), pattern).Select(path => Path.GetRelativePath(Repository.Root, path));

    public static string Read(string file) => File.ReadAllText(Repository.PathOf(file));

    /// <summary>Fails with all of the faults, where Assert.Empty would show the start of the first few.</summary>
    public static void AssertNone(IEnumerable<string> faults)
    {
        var text = string.Join('\n', faults.Distinct());
        Assert.True(text == "", text);
    }

    private static IEnumerable<string> Walk(string folder, string pattern) => Directory.GetFiles(folder, pattern)
        .Concat(Directory.GetDirectories(folder).Where(inner => !Built.Contains(Path.GetFileName(inner))).SelectMany(inner => Walk(inner, pattern)));
}
