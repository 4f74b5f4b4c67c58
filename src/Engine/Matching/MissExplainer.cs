using System.Text.RegularExpressions;
using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Matching;

/// <summary>Finds out why patterns missed, by trying their near relatives on the same output.</summary>
internal sealed partial class MissExplainer(ViewReader reader)
{
    private const int ExaminedBytes = 64 * 1024;
    private const int ExaminedPatterns = 16;

    /// <summary>The pager's prompt at which some text ends, or null.</summary>
    public static string? PagerAt(string text) => Pager().Match(text) is { Success: true } found ? found.Groups["prompt"].Value : null;

    /// <param name="consumedFrom">Where the text starts that the wait before consumed.</param>
    /// <param name="screen">The text that was searched, in the screen view.</param>
    public async Task<List<string>> ExplainAsync(IEnumerable<Pattern> patterns, View view, long consumedFrom, ReadPosition start, long stop, string? screen = null)
    {
        string Unread(View shown) => reader.ReadText(stop - start.Offset > ExaminedBytes ? new(stop - ExaminedBytes) : start, stop, shown, masked: true);
        var (text, raw) = (Unread(View.Text), Unread(View.Raw));
        var searched = screen ?? (view == View.Raw ? raw : text);
        var withConsumed = screen is null && stop - start.Offset < ExaminedBytes ? reader.ReadTail(consumedFrom, stop, view, ExaminedBytes) : searched;
        var hints = new List<string>();
        foreach (var pattern in patterns.Take(ExaminedPatterns))
        {
            // Only in a part of the unread text, or with a secret masked, can it match as it is.
            if (await MatchesAsync(pattern, view, searched))
            {
                continue;
            }

            foreach (var (relative, relativeView, subject, hint) in Relatives(pattern, view, searched, text, raw, withConsumed))
            {
                if (await MatchesAsync(relative, relativeView, subject))
                {
                    hints.Add($"{pattern}: {hint}");
                    break;
                }
            }
        }

        if (PagerAt(searched) is { } pager)
        {
            hints.Add($"the program stopped at {pager}; send a space, or switch its pager off");
        }

        return hints;
    }

    private static IEnumerable<(Pattern, View, string, string)> Relatives(Pattern pattern, View view, string searched, string text, string raw, string withConsumed)
    {
        var source = pattern.Source;
        if (pattern.Kind != PatternKind.Text)
        {
            yield return (pattern with { Kind = PatternKind.Text }, view, searched, $"as text this would have matched; {Special(pattern)}");
        }

        yield return (pattern with { IgnoreCase = true }, view, searched, "it matches when case is ignored");
        if (view == View.Raw)
        {
            yield return (pattern, View.Text, text, $"it matches in the text view; {(raw.Contains('\e') ? "escape codes" : "carriage returns")} are in the way");
        }
        else if (view == View.Text)
        {
            yield return (pattern, View.Raw, raw, "it matches in the raw view; the text view has no escape codes, and its lines end in \\n");
        }

        yield return (pattern, view, withConsumed, "this text was consumed by the previous wait");
        if (pattern.Kind == PatternKind.Text)
        {
            yield return (pattern with { Kind = PatternKind.Glob }, view, searched, "as a glob this would have matched; a text pattern is literal");
            yield return (pattern with { Kind = PatternKind.Regex }, view, searched, "as a regex this would have matched; a text pattern is literal");
        }
        else
        {
            yield return (pattern with { LineMode = true }, view, searched, "it matches in line mode; otherwise ^ and $ are the ends of all unread text");
            yield return (pattern, view, searched.TrimEnd(' '), "it matches but for the space at the end of the output");
        }

        yield return (pattern with { Source = source.Trim(' ') }, view, searched, "it matches without the space at its end or start");
    }

    private static string Special(Pattern pattern)
    {
        var (kind, special) = pattern.Kind == PatternKind.Glob ? ("glob", GlobSpecial()) : ("regex", RegexSpecial());
        var part = special.Match(pattern.Source).Value;
        var meaning = part switch
        {
            ['[', _, ..] => "is a character class",
            ['(', _, ..] => "is a group",
            _ => "has a special meaning",
        };
        return $"in a {kind}, {part} {meaning}";
    }

    private static async ValueTask<bool> MatchesAsync(Pattern pattern, View view, string text)
    {
        try
        {
            return await CompiledPattern.Of(pattern, view).FindAsync(text.AsMemory(), skipEmpty: true) is not null;
        }
        catch (EngineException)
        {
            return false;
        }
    }

    [GeneratedRegex(@"(?:(?<prompt><?-+ ?\(?more\b[^\n-]{0,20}-+>?|\(END\)|lines \d+-\d+\S*|press (?:any key|space|return|enter)[^\n]{0,60}?)|\n(?<prompt>:))(?:\s|\e\[[0-9;?]*[a-z])*\z", RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex Pager();

    [GeneratedRegex(@"\[[^\]]*\]|[\\^$]")]
    private static partial Regex GlobSpecial();

    [GeneratedRegex(@"\[[^\]]*\]|\([^)]*\)|[\\^$*+?|{]")]
    private static partial Regex RegexSpecial();
}
