using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Parsing.TextFsm;

/// <summary>
/// A regex in the dialect of Python's <c>re</c>, which matches at the start of a line. It differs from the patterns of
/// a wait: .NET's and Tcl's own constructs mean something else here, as <c>\&lt;name&gt;</c> and <c>[a-z-[b]]</c> do.
/// </summary>
internal sealed partial class PythonRegex
{
    private readonly Regex _regex;
    private readonly Dictionary<string, int> _groups = [];
    private int _groupCount;

    /// <exception cref="FormatException">The pattern is not valid.</exception>
    public PythonRegex(string pattern)
    {
        try
        {
            _regex = new Regex($@"\A(?:{Translate(pattern)})", RegexOptions.CultureInvariant, ParseBudget.MatchLimit);
        }
        catch (RegexParseException e)
        {
            // The exception's own message quotes the translation, which the user has never seen.
            throw new FormatException(e.Message[(e.Message.LastIndexOf($"{e.Offset}. ", StringComparison.Ordinal) + $"{e.Offset}. ".Length)..], e);
        }
    }

    /// <summary>The number of each named group. Python counts all groups from left to right, so the translation names none.</summary>
    public IReadOnlyDictionary<string, int> Groups => _groups;

    public Match Match(string line) => _regex.Match(line);

    private string Translate(string pattern)
    {
        var output = new StringBuilder();
        var open = new Stack<int>();
        var atom = 0;
        foreach (Match token in Token().Matches(pattern))
        {
            var (text, start) = (token.Value, output.Length);
            if (token.Groups["repeat"] is { Success: true } repeat)
            {
                output.Append(repeat.Value.Replace("{,", "{0,", StringComparison.Ordinal));
                _ = token.Groups["possessive"].Success ? output.Insert(atom, "(?>").Append(')') : output;
                continue;
            }

            if (token.Groups["open"].Success)
            {
                open.Push(start);
            }

            atom = text != ")" ? start : open.TryPop(out var opened) ? opened : throw new FormatException(@"A ')' closes no group. Write \) for the character itself.");
            output.Append(text[0] switch
            {
                '\\' => Escape(text, inClass: false),
                '[' => Class(text),
                '(' => Group(token),
                _ => char.IsSurrogatePair(text, 0) ? $"(?:{text})" : text,
            });
        }

        return open.Count == 0 ? output.ToString() : throw new FormatException(@"A '(' is not closed. Write \( for the character itself.");
    }

    private string Group(Match token)
    {
        if (token.Groups["name"] is { Success: true } name)
        {
            return _groups.TryAdd(name.Value, ++_groupCount) ? "(" : throw new FormatException($"'{name.Value}' is captured twice. Use it once in a rule.");
        }

        if (token.Groups["reference"] is { Success: true } reference)
        {
            var number = int.TryParse(reference.Value, CultureInfo.InvariantCulture, out var given) || _groups.TryGetValue(reference.Value, out given)
                ? given : throw new FormatException($"No group '{reference.Value}' comes before its use.");
            return token.Groups["open"].Success ? $"(?({number})" : $@"\k<{number}>";
        }

        if (token.Groups["flags"] is { Success: true } flags)
        {
            var known = string.Concat(flags.Value.Where(flag => flag is not ('a' or 'u' or 'L')));
            return known.Length == 0 && token.Value[^1] == ')' ? "" : $"(?{known}{token.Value[^1]}";
        }

        _groupCount += token.Value == "(" ? 1 : 0;
        return token.Value != "(?" ? token.Value : throw new FormatException("Python has no group that starts in this way. A named group is written (?P<name>...).");
    }

    private static string Class(string text)
    {
        if (text.Length == 1)
        {
            throw new FormatException(@"A '[' is not closed. Write \[ for the character itself.");
        }

        return "[" + InClass().Replace(text[1..], part => part.Value == "[" ? @"\[" : Escape(part.Value, inClass: true));
    }

    private static string Escape(string text, bool inClass) => text switch
    {
        @"\" => throw new FormatException("It ends with a backslash."),
        @"\Z" => @"\z",
        ['\\', 'U', ..] when text.Length == 10 && Rune.TryCreate(uint.Parse(text.AsSpan(2), NumberStyles.HexNumber, CultureInfo.InvariantCulture), out var rune) =>
            inClass ? Literal(rune.ToString()) : $"(?:{Literal(rune.ToString())})",
        ['\\', 'p' or 'P' or 'k' or 'G' or 'c' or 'e'] => throw new FormatException($"Python has no escape {text}."),
        ['\\', var next, ..] when !char.IsAsciiLetterOrDigit(next) => Literal(text[1..]),
        _ => text,
    };

    private static string Literal(string text) => string.Concat(text.Select(unit => $@"\u{(int)unit:X4}"));

    [GeneratedRegex("""
        \\(?:U[0-9a-fA-F]{8}|u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|[0-7]{3}|.)?
        | \[(?>\^?\]?)(?>\\.|[^\]\\])*\]
        | (?<repeat>(?:[*+?]|\{(?:[0-9]+|[0-9]*,[0-9]*)\})\??)(?<possessive>\+)?
        | \(\?P=(?<reference>\w+)\) | \(\?\#[^)]*\) | \(\?(?<flags>[aiLmsux]+)\)
        | (?<open>\((?:\?(?:P<(?<name>\w+)>|\((?<reference>\w+)\)|(?<flags>[aiLmsux]*(?:-[imsx]+)?):|[=!>]|<[=!])?)?)
        | [\uD800-\uDBFF][\uDC00-\uDFFF] | .
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline | RegexOptions.ExplicitCapture)]
    private static partial Regex Token();

    [GeneratedRegex(@"\\(?:U[0-9a-fA-F]{8}|.)|\[", RegexOptions.Singleline)]
    private static partial Regex InClass();
}
