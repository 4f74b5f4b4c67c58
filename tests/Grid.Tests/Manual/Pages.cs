using System.Text.RegularExpressions;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>A fenced block, or an indented one, which has no language.</summary>
internal sealed record Block(string Page, string Language, string Text);

/// <summary>The examples of the README and the manual.</summary>
internal static class Pages
{
    public static IReadOnlyList<Block> Blocks { get; } =
    [
        .. from page in Directory.GetFiles(Repository.PathOf("docs"), "*.md").Select(file => $"docs/{Path.GetFileName(file)}").Concat(["README.md", "CONTRIBUTING.md"])
           from block in Regex.Matches(File.ReadAllText(Repository.PathOf(page)), @"(?m)^```(\w*)\n((?s:.*?))^```|(?<=\n\n)(?:    (.*\n))+")
           select new Block(page, block.Groups[1].Value, block.Groups[2].Value + string.Concat(block.Groups[3].Captures.Select(line => line.Value))),
    ];

    /// <summary>The one block of a page that has these words.</summary>
    public static Block Find(string page, string words) => Assert.Single(Blocks, block => block.Page == page && block.Text.Contains(words, StringComparison.Ordinal));

    public static List<Block> In(string language)
    {
        var blocks = Blocks.Where(block => block.Language == language).ToList();
        Assert.NotEmpty(blocks);
        return blocks;
    }
}
