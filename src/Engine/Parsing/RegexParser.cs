using System.Text.RegularExpressions;
using ExpectGrid.Engine.Patterns;

namespace ExpectGrid.Engine.Parsing;

/// <summary>Each match of a regex in line mode is a row. A group's name, or else its number, names its column.</summary>
internal sealed class RegexParser : IRowParser
{
    private readonly Pattern _pattern;
    private readonly Regex _regex;

    public RegexParser(string regex)
    {
        _pattern = new Pattern(PatternKind.Regex, regex, LineMode: true);
        _pattern.Check();
        var translated = RegexTranslator.Translate(_pattern);
        _regex = new Regex(translated.Regex, translated.Options, ParseBudget.MatchLimit);
    }

    public ParsedRows Parse(string text, CancellationToken cancellation = default)
    {
        var budget = new ParseBudget(text, cancellation);
        int[] groups = _regex.GetGroupNumbers() is [_, _, ..] numbers ? numbers[1..] : [0];
        List<ParsedCell[]> rows = [];
        try
        {
            for (var match = _regex.Match(text); match.Success; match = budget.IsOutOfTime ? throw new RegexMatchTimeoutException() : match.NextMatch())
            {
                ParsedCell[] row = [.. groups.Select(group => new ParsedCell(match.Groups[group].Value))];

                // A regex such as (.*) also matches the nothing at the end of each line.
                if (match.Length > 0 || !Array.TrueForAll(row, cell => cell.IsEmpty))
                {
                    budget.Keep(row.Length, row.Sum(cell => (long)cell.Text.Length));
                    rows.Add(row);
                }
            }
        }
        catch (RegexMatchTimeoutException)
        {
            throw ParseBudget.TooSlow($"The {_pattern}");
        }

        return new ParsedRows(groups.Select(ColumnName), rows);
    }

    private string ColumnName(int group) =>
        group == 0 ? "match" : RegexTranslator.UserName(_regex.GroupNameFromNumber(group)) is { Length: > 0 } name ? name : $"{group}";
}
