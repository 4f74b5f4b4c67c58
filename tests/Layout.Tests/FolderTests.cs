using System.Text.RegularExpressions;

namespace ExpectGrid.Layout.Tests;

/// <summary>
/// The files at a project's top wire its folders together, and count as none. The SDK is left out: it is one namespace, and its
/// folders are the topics of two partial classes.
/// </summary>
public sealed class FolderTests
{
    [Theory]
    [InlineData("Engine")]
    [InlineData("Storage")]
    [InlineData("Worker")]
    [InlineData("Gateway")]
    [InlineData("Cli")]
    public void A_projects_folders_form_no_cycle(string project)
    {
        var files = Tree.Files($"src/{project}", "*.cs").Where(file => file.Split('/').Length > 3).Select(Source.Read).ToList();
        var uses = (
            from user in files
            from used in files
            where user.Folder != used.Folder
            from type in used.Types
            where user.Names(type, used.Namespace)
            select (From: user.Folder, To: used.Folder, Text: $"{user.File} uses {type} of {used.Folder}")).ToList();
        Assert.NotEmpty(uses);

        // What is left when all that start or end a chain are taken away.
        while (uses.Select(use => use.From).Intersect(uses.Select(use => use.To)).ToHashSet() is var inner
            && uses.RemoveAll(use => !inner.Contains(use.From) || !inner.Contains(use.To)) > 0)
        {
        }

        Tree.AssertNone(uses.Select(use => use.Text));
    }

    private sealed record Source(string File, string Namespace, string[] Types, string[] Usings, HashSet<string> Words)
    {
        public string Folder => File.Split('/')[2];

        public static Source Read(string file)
        {
            var code = Regex.Replace(Tree.Read(file), """(?://.*)|"(?:[^"\\\n]|\\.)*["]""", "");
            string[] All(string pattern) => [.. Regex.Matches(code, pattern, RegexOptions.Multiline).Select(match => match.Groups[1].Value)];
            return new(
                file,
                All(@"^namespace ([\w.]+)").Single(),
                All(@"^(?:public|internal)[\w ]*? (?:class|record struct|record|struct|interface|enum) (\w+)"),
                All(@"^using ([\w.]+);"),
                [.. All(@"(?<![.\w])([A-Z]\w+)"), .. All(@"\b(?=([A-Z]\w+\.[A-Z]\w+))")]);
        }

        public bool Names(string type, string space) => Words.Contains($"{space.Split('.')[^1]}.{type}")
            || (Words.Contains(type) && !Types.Contains(type) && (Usings.Contains(space) || $"{Namespace}.".StartsWith($"{space}.", StringComparison.Ordinal)));
    }
}
