using System.Text;
using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Patterns;

/// <summary>
/// Rewrites a user's regex for .NET: Expect's defaults, POSIX classes, Tcl's word boundaries, Python's named groups
/// and open ranges. Every group gets a name, because .NET numbers groups left to right only if all or none have one.
/// </summary>
internal sealed partial class RegexTranslator
{
    private const string UnnamedPrefix = "_unnamed";
    private const string WordStart = @"(?:\b(?=\w))";
    private const string WordEnd = @"(?:\b(?<=\w))";

    private static readonly Dictionary<string, string> PosixClasses = new()
    {
        ["alnum"] = @"\p{L}\p{Nd}",
        ["alpha"] = @"\p{L}",
        ["ascii"] = @"\x00-\x7f",
        ["blank"] = @" \t",
        ["cntrl"] = @"\p{Cc}",
        ["digit"] = @"\d",
        ["graph"] = @"\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cs}",
        ["lower"] = @"\p{Ll}",
        ["print"] = @"\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cs}\p{Zs}",
        ["punct"] = @"\p{P}$+<=>\^`|~",
        ["space"] = @"\s",
        ["upper"] = @"\p{Lu}",
        ["word"] = @"\w",
        ["xdigit"] = "0-9A-Fa-f",
    };

    private readonly Pattern _pattern;
    private readonly string _source;
    private readonly bool _rawLineEnds;
    private readonly StringBuilder _output = new();
    private readonly Stack<Mode> _outerModes = new();
    private Mode _mode;
    private int _at;
    private int _unnamed;

    private RegexTranslator(Pattern pattern, bool rawLineEnds)
    {
        _pattern = pattern;
        _rawLineEnds = rawLineEnds;
        _source = _pattern.Kind == PatternKind.Glob ? GlobTranslator.Translate(_pattern) : _pattern.Source;
        _mode = new(DotCrossesLines: !_pattern.LineMode, AnchorsByLine: _pattern.LineMode, Spaced: false);
        while (_at < _source.Length)
        {
            _output.Append(Next());
        }

        // Ends a last comment, so that the regex can be put inside a group.
        Regex = _mode.Spaced ? $"{_output}\n" : _output.ToString();
    }

    public string Regex { get; }

    public RegexOptions Options => RegexOptions.CultureInvariant | (_pattern.IgnoreCase ? RegexOptions.IgnoreCase : 0);

    /// <summary>False only if no match can hold or look past a line end.</summary>
    public bool MaySpanLines { get; private set; }

    /// <summary>A match may depend on where the text starts: the pattern has an anchor or a word boundary.</summary>
    public bool SeesStart { get; private set; }

    public bool LooksAround { get; private set; }

    public bool LooksBehind { get; private set; }

    /// <param name="rawLineEnds">Lines end in CR LF.</param>
    public static RegexTranslator Translate(Pattern pattern, bool rawLineEnds = false) => new(pattern, rawLineEnds);

    /// <summary>The name that the user gave a group of the translated regex. Empty if none.</summary>
    public static string UserName(string groupName) => groupName.StartsWith(UnnamedPrefix, StringComparison.Ordinal) ? "" : groupName;

    [GeneratedRegex(@"\G\(\?(?<on>[imnsx]*)(?:-(?<off>[imnsx]*))?(?<end>[:)])")]
    private static partial Regex Flags();

    [GeneratedRegex(@"\G(?:\(\?#[^)]*\)|\(\?P=(?<name>\w+)\))")]
    private static partial Regex CommentOrReference();

    [GeneratedRegex(@"\G\[:(?<name>[a-z]+):\]")]
    private static partial Regex PosixClass();

    [GeneratedRegex(@"\G\{,\d+\}")]
    private static partial Regex OpenRange();

    private bool Take(string text)
    {
        var found = _source.AsSpan(_at).StartsWith(text);
        _at += found ? text.Length : 0;
        return found;
    }

    private Match? Take(Regex token)
    {
        var match = token.Match(_source, _at);
        _at += match.Length;
        return match.Success ? match : null;
    }

    private string Next()
    {
        switch (_source[_at])
        {
            case '\\':
                return Escape();
            case '[':
                return Take("[[:<:]]") ? Boundary(WordStart) : Take("[[:>:]]") ? Boundary(WordEnd) : Class();
            case '(':
                return Group();
            case '{' when Take(OpenRange()) is { } range:
                return "{0" + range.Value[1..];
        }

        var c = _source[_at++];
        switch (c)
        {
            case ')':
                _mode = _outerModes.TryPop(out var outer) ? outer : _mode;
                break;
            case '.':
                return Dot();
            case '^':
                return Boundary(_mode.AnchorsByLine ? "(?m:^)" : @"\A");
            case '$':
                return !_mode.AnchorsByLine ? @"\z" : _rawLineEnds ? @"(?=\r*(?m:$))" : "(?m:$)";
            case '#' when _mode.Spaced:
                _at = _source.IndexOf('\n', _at) is var lineEnd and >= 0 ? lineEnd : _source.Length;
                return "";
            case '\n':
                MaySpanLines = true;
                break;
        }

        return c.ToString();
    }

    private string Boundary(string regex)
    {
        SeesStart = true;
        return regex;
    }

    private string Dot()
    {
        MaySpanLines |= _mode.DotCrossesLines;
        var lineEnds = _mode.DotCrossesLines ? "" : _rawLineEnds ? @"\r\n" : @"\n";
        if (_at < _source.Length && _source[_at] is '*' or '+')
        {
            return lineEnds == "" ? "(?s:.)" : $"[^{lineEnds}]";
        }

        // One character, also where UTF-16 needs two units for it.
        return $@"(?:[^{lineEnds}\ud800-\udfff]|[\ud800-\udbff][\udc00-\udfff])";
    }

    private string Escape()
    {
        if (++_at == _source.Length)
        {
            throw _pattern.Broken(@"it ends in a backslash. Write \\ for a backslash.");
        }

        var c = _source[_at++];
        MaySpanLines |= c is 's' or 'W' or 'D' or 'n' or '\n' or 'x' or 'u' or 'c' or 'p' or 'P' || char.IsAsciiDigit(c);
        return c switch
        {
            'm' => Boundary(WordStart),
            'M' => Boundary(WordEnd),
            'y' or 'b' => Boundary(@"\b"),
            'Y' or 'B' => Boundary(@"\B"),
            'A' or 'G' => Boundary(@"\A"),
            'Z' => @"\z",
            '_' => "_",
            'c' when _at < _source.Length => $@"\c{_source[_at++]}",
            _ => $@"\{c}",
        };
    }

    private string Group()
    {
        if (Take(CommentOrReference()) is { } whole)
        {
            return whole.Groups["name"].Success ? $@"\k<{whole.Groups["name"].Value}>" : "";
        }

        if (Take(Flags()) is { } flags)
        {
            if (flags.Groups["end"].Value == ":")
            {
                _outerModes.Push(_mode);
            }

            bool Flag(char flag, bool old) => !flags.Groups["off"].Value.Contains(flag) && (old || flags.Groups["on"].Value.Contains(flag));
            _mode = new(Flag('s', _mode.DotCrossesLines), Flag('m', _mode.AnchorsByLine), Flag('x', _mode.Spaced));
            return flags.Value;
        }

        _outerModes.Push(_mode);
        var rest = _source.AsSpan(_at);
        LooksBehind |= rest.StartsWith("(?<=") || rest.StartsWith("(?<!");
        LooksAround |= LooksBehind || rest.StartsWith("(?=") || rest.StartsWith("(?!");
        var isCondition = _source.AsSpan(0, _at).EndsWith("(?");
        if (Take("(?P<"))
        {
            return "(?<";
        }

        return Take("(?") ? "(?" : Take("(") && isCondition ? "(" : $"(?<{UnnamedPrefix}{++_unnamed}>";
    }

    private string Class()
    {
        var set = new StringBuilder(Take("[^") ? "[^" : _source[_at++].ToString());
        set.Append(Take("]") ? @"\]" : "");
        while (!Take("]"))
        {
            if (_at >= _source.Length)
            {
                throw _pattern.Broken(@"a [ opens a character class that is not closed. Write \[ for a bracket.");
            }

            if (Take(PosixClass())?.Groups["name"].Value is { } name)
            {
                set.Append(PosixClasses.GetValueOrDefault(name)
                    ?? throw _pattern.Broken($"there is no class [:{name}:]. Use one of {string.Join(", ", PosixClasses.Keys)}."));
                set.Append(Take("-") ? @"\-" : "");
            }
            else if (_source[_at] == '\\' && _at + 1 < _source.Length)
            {
                set.Append(_source[_at + 1] == '_' ? "_" : _source.AsSpan(_at, 2));
                _at += 2;
            }
            else if (Take("-[:"))
            {
                set.Append(@"\-");
                _at -= 2;
            }
            else
            {
                // .NET subtracts one class from another with [a-z-[aeiou]].
                var subtracts = _source[_at] == '[' && _source[_at - 1] == '-' && _source[_at - 2] is not ('\\' or '[' or '^');
                set.Append(subtracts ? Class() : _source[_at++].ToString());
            }
        }

        var regex = set.Append(']').ToString();
        MaySpanLines = MaySpanLines || AcceptsLineEnd(regex);
        return regex;
    }

    private static bool AcceptsLineEnd(string set)
    {
        try
        {
            return System.Text.RegularExpressions.Regex.IsMatch("\n", set);
        }
        catch (RegexParseException)
        {
            // Reported when the whole regex is compiled.
            return true;
        }
    }

    private readonly record struct Mode(bool DotCrossesLines, bool AnchorsByLine, bool Spaced);
}
