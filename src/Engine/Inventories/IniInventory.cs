using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Inventories;

/// <summary>Ansible's INI format. A plain list of hosts is such a file with no sections and no variables.</summary>
internal static partial class IniInventory
{
    public static HostGroups Read(string text, Place start)
    {
        var lines = text.Split('\n').Select((line, index) => (Text: line.Trim(), Place: start with { Line = index + 1 }))
            .Where(line => line.Text is not ("" or ['#' or ';', ..])).ToList();
        var groups = new HostGroups(isList: !lines.Any(line => SectionOf(line.Text) is not null || Words(line.Text, line.Place).Count > 1));
        var (group, kind) = ("all", "hosts");
        foreach (var (line, place) in lines)
        {
            if (SectionOf(line) is { } section)
            {
                (group, kind) = (section.Groups["group"].Value, section.Groups["kind"].Success ? section.Groups["kind"].Value.ToLowerInvariant() : "hosts");
                if (kind is not ("hosts" or "vars" or "children"))
                {
                    throw place.Error($"Unknown kind of section '{kind}'. {Spelling.Suggest(kind, ["vars", "children"])}");
                }

                groups.Declare(group);
            }
            else if (kind == "vars")
            {
                var (name, value) = Variable(line, place);
                groups.Declare(group)[name] = new(Unquoted(value), place);
            }
            else if (kind == "children")
            {
                groups.AddChild(group, Words(line, place)[0], place);
            }
            else
            {
                var words = Words(line, place);
                groups.AddHosts(group, words[0], place, [.. words.Skip(1).Select(word => Variable(word, place))
                    .Select(variable => KeyValuePair.Create(variable.Name, new HostGroups.Value(variable.Value, place)))]);
            }
        }

        return groups;
    }

    private static Match? SectionOf(string line) => Section().Match(line) is { Success: true } section ? section : null;

    private static (string Name, string Value) Variable(string text, Place place) => text.Split('=', 2, StringSplitOptions.TrimEntries) is [not "" and var name, var value]
        ? (name, value)
        : throw place.Error("Expected NAME=VALUE. Write one host on each line, put quotes around a value with spaces, and start a comment with #.");

    private static string Unquoted(string value) => QuotedValue().Match(value) is { Success: true } quoted ? quoted.Groups["text"].Value : Comment().Replace(value, "");

    /// <summary>Splits as a shell does, up to a comment.</summary>
    private static List<string> Words(string line, Place place)
    {
        var match = WordList().Match(line);
        return !match.Success ? throw place.Error("A quote is not closed. Add the closing one.")
            : [.. match.Groups["word"].Captures.Select(word => WordPart().Replace(word.Value, part =>
                part.Value[0] == '\'' ? part.Value[1..^1]
                : part.Value[0] == '"' ? EscapeInQuotes().Replace(part.Value[1..^1], "$1")
                : part.Value[1..]))];
    }

    [GeneratedRegex(@"^\[\s*(?<group>[^\s:\[\]]+)\s*(?::\s*(?<kind>\w+)\s*)?\]\s*(?:[#;].*)?$")]
    private static partial Regex Section();

    [GeneratedRegex("""^(?>(?<word>(?![#]|;\s)(?>[^\s'"\\]+|\\.|'[^']*'|"(?>[^"\\]+|\\.)*")+)\s*)*(?:[#;].*)?$""")]
    private static partial Regex WordList();

    [GeneratedRegex(""" \\. | '[^']*' | "(?>[^"\\]+|\\.)*" """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex WordPart();

    [GeneratedRegex(@"(?<!\s)\s+[#;](?:\s.*)?$")]
    private static partial Regex Comment();

    [GeneratedRegex("""\\(["\\])""")]
    private static partial Regex EscapeInQuotes();

    [GeneratedRegex("""^(?:'(?<text>[^']*)'|"(?<text>[^"]*)")\s*(?:#.*)?$""")]
    private static partial Regex QuotedValue();
}
