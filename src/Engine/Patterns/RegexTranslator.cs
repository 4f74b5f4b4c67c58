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

    private readonly Pattern pattern;
    private readonly string source;
    private readonly bool rawLineEnds;
    private readonly StringBuilder output = new();
    private readonly Stack<Mode> outerModes = new();
    private Mode mode;
    private int at;
    private int unnamed;

    private RegexTranslator(Pattern pattern, bool rawLineEnds)
    {
        this.pattern = pattern;
        this.rawLineEnds = rawLineEnds;
        source = pattern.Kind == PatternKind.Glob ? GlobTranslator.Translate(pattern) : pattern.Source;
        mode = new(DotCrossesLines: !pattern.LineMode, AnchorsByLine: pattern.LineMode, Spaced: false);
        while (at < source.Length)
        {
            output.Append(Next());
        }

        // Ends a last comment, so that the regex can be put inside a group.
        Regex = mode.Spaced ? $"{output}\n" : output.ToString();
    }

    public string Regex { get; }

    public RegexOptions Options => RegexOptions.CultureInvariant | (pattern.IgnoreCase ? RegexOptions.IgnoreCase : 0);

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
        var found = source.AsSpan(at).StartsWith(text);
        at += found ? text.Length : 0;
        return found;
    }

    private Match? Take(Regex token)
    {
        var match = token.Match(source, at);
        at += match.Length;
        return match.Success ? match : null;
    }

    private string Next()
    {
        switch (source[at])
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

        var c = source[at++];
        switch (c)
        {
            case ')':
                mode = outerModes.TryPop(out var outer) ? outer : mode;
                break;
            case '.':
                return Dot();
            case '^':
                return Boundary(mode.AnchorsByLine ? "(?m:^)" : @"\A");
            case '$':
                return !mode.AnchorsByLine ? @"\z" : rawLineEnds ? @"(?=\r*(?m:$))" : "(?m:$)";
            case '#' when mode.Spaced:
                at = source.IndexOf('\n', at) is var lineEnd and >= 0 ? lineEnd : source.Length;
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
        MaySpanLines |= mode.DotCrossesLines;
        var lineEnds = mode.DotCrossesLines ? "" : rawLineEnds ? @"\r\n" : @"\n";
        if (at < source.Length && source[at] is '*' or '+')
        {
            return lineEnds == "" ? "(?s:.)" : $"[^{lineEnds}]";
        }

        // One character, also where UTF-16 needs two units for it.
        return $@"(?:[^{lineEnds}\ud800-\udfff]|[\ud800-\udbff][\udc00-\udfff])";
    }

    private string Escape()
    {
        if (++at == source.Length)
        {
            throw pattern.Broken(@"it ends in a backslash. Write \\ for a backslash.");
        }

        var c = source[at++];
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
            'c' when at < source.Length => $@"\c{source[at++]}",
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
                outerModes.Push(mode);
            }

            bool Flag(char flag, bool old) => !flags.Groups["off"].Value.Contains(flag) && (old || flags.Groups["on"].Value.Contains(flag));
            mode = new(Flag('s', mode.DotCrossesLines), Flag('m', mode.AnchorsByLine), Flag('x', mode.Spaced));
            return flags.Value;
        }

        outerModes.Push(mode);
        var rest = source.AsSpan(at);
        LooksBehind |= rest.StartsWith("(?<=") || rest.StartsWith("(?<!");
        LooksAround |= LooksBehind || rest.StartsWith("(?=") || rest.StartsWith("(?!");
        var isCondition = source.AsSpan(0, at).EndsWith("(?");
        if (Take("(?P<"))
        {
            return "(?<";
        }

        return Take("(?") ? "(?" : Take("(") && isCondition ? "(" : $"(?<{UnnamedPrefix}{++unnamed}>";
    }

    private string Class()
    {
        var set = new StringBuilder(Take("[^") ? "[^" : source[at++].ToString());
        set.Append(Take("]") ? @"\]" : "");
        while (!Take("]"))
        {
            if (at >= source.Length)
            {
                throw pattern.Broken(@"a [ opens a character class that is not closed. Write \[ for a bracket.");
            }

            if (Take(PosixClass())?.Groups["name"].Value is { } name)
            {
                set.Append(PosixClasses.GetValueOrDefault(name)
                    ?? throw pattern.Broken($"there is no class [:{name}:]. Use one of {string.Join(", ", PosixClasses.Keys)}."));
                set.Append(Take("-") ? @"\-" : "");
            }
            else if (source[at] == '\\' && at + 1 < source.Length)
            {
                set.Append(source[at + 1] == '_' ? "_" : source.AsSpan(at, 2));
                at += 2;
            }
            else if (Take("-[:"))
            {
                set.Append(@"\-");
                at -= 2;
            }
            else
            {
                // .NET subtracts one class from another with [a-z-[aeiou]].
                var subtracts = source[at] == '[' && source[at - 1] == '-' && source[at - 2] is not ('\\' or '[' or '^');
                set.Append(subtracts ? Class() : source[at++].ToString());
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
