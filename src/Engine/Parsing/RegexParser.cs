using System.Text.RegularExpressions;
using ExpectGrid.Engine.Patterns;

namespace ExpectGrid.Engine.Parsing;

/// <summary>Each match of a regex in line mode is a row. A group's column has its name, or else its number; with no groups there is one column, <c>match</c>.</summary>
internal sealed class RegexParser : IRowParser
{
    private readonly Pattern _pattern;
    private readonly Regex _regex;

    public RegexParser(string regex)
    {
        _pattern = Pattern.Regex(regex) with { LineMode = true };
        var translated = CompiledPattern.Of(_pattern, Views.View.Text).Shape!;
        _regex = new Regex(translated.Regex, translated.Options, ParseBudget.MatchLimit);
    }

    public ParsedRows Parse(string text, CancellationToken cancellation = default)
    {
        var budget = new ParseBudget(text, cancellation);
        int[] groups = _regex.GetGroupNumbers() is [_, _, ..] all ? all[1..] : [0];
        List<ParsedCell[]> rows = [];
        try
        {
            // A last line end starts no further line.
            for (var match = _regex.Match(text); match.Success && !(match.Index == text.Length && text is "" or [.., '\n']); match = match.NextMatch())
            {
                budget.Keep(groups.Length, groups.Sum(number => (long)match.Groups[number].Length));
                rows.Add(budget.IsOutOfTime ? throw new RegexMatchTimeoutException() : [.. groups.Select(number => new ParsedCell(match.Groups[number].Value))]);
            }
        }
        catch (RegexMatchTimeoutException)
        {
            throw ParseBudget.TooSlow($"The {_pattern}");
        }

        return new ParsedRows(groups.Select(ColumnOf), rows);
    }

    private string ColumnOf(int group) =>
        group == 0 ? "match" : RegexTranslator.UserName(_regex.GroupNameFromNumber(group)) is { Length: > 0 } name ? name : $"{group}";
}
