using System.Text.RegularExpressions;

namespace ExpectGrid.Cli.Recording;

/// <summary>Finds what to wait for in a stretch of output: its last line, without what will differ next time.</summary>
internal static partial class Prompts
{
    private const int MaxLength = 80;
    private const string Calendar = @"\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(day|sday|nesday|rsday|urday|uary|ruary|ch|il|e|y|ust|tember|ober|ember)?\b,?|\b(AM|PM|UTC|GMT|[A-Z]{1,2}[SDE]T)\b";
    private const string Numbered = @"[\w./:,+-]*\d([\w./:+-]*\w)?";

    [GeneratedRegex(@"([$#%>❯➜»λ]+)( *)$")]
    private static partial Regex ShellSign { get; }

    /// <summary>Dates, times, counts, versions and generated names.</summary>
    [GeneratedRegex($@"({Calendar}|{Numbered})( +({Calendar}|{Numbered}))*", RegexOptions.ExplicitCapture)]
    private static partial Regex Changing { get; }

    [GeneratedRegex(@"[\\.*+?|(){}\[\]^$]")]
    private static partial Regex Special { get; }

    /// <summary>Null if the output has nothing to tell it by.</summary>
    /// <param name="seen">In the text view.</param>
    /// <param name="secrets">What must not get into the pattern.</param>
    public static Pattern? In(string seen, IEnumerable<string> secrets)
    {
        var text = seen.TrimEnd('\n');
        var line = text[(text.LastIndexOf('\n') + 1)..];
        var waitsOnTheLine = text.Length == seen.Length;

        // What stands before a shell's sign names the user, the host and the folder.
        if (waitsOnTheLine && ShellSign.Match(line) is { Success: true } sign)
        {
            return Pattern.Regex($"{(sign.Groups[1].Value is "$" or "#" && sign.Groups[2].Length > 0 ? "[$#]" : Escape(sign.Groups[1].Value))}{sign.Groups[2]}$");
        }

        line = Tail(secrets.Aggregate(line, (rest, secret) => rest.Split(secret)[^1]));
        if (Changing.Replace(line, "").All(char.IsWhiteSpace))
        {
            return null;
        }

        // An earlier appearance would end the wait too soon.
        var regex = RegexOf(line);
        var isRepeated = Regex.IsMatch(seen[..(text.Length - line.Length)], regex, RegexOptions.Singleline | RegexOptions.NonBacktracking);
        return isRepeated ? Pattern.Regex($"{regex}{(waitsOnTheLine ? "" : @"\n+")}$") : Changing.IsMatch(line) ? Pattern.Regex(regex) : Pattern.Text(line);
    }

    private static string Tail(string line)
    {
        line = line[(Array.FindLastIndex(line.ToCharArray(), character => char.IsControl(character) || character == '\uFFFD') + 1)..];
        var start = line.Length <= MaxLength ? 0 : line.IndexOf(' ', line.Length - MaxLength) is var space and >= 0 && space < line.Length - 10 ? space : line.Length - MaxLength;
        return line[(start < line.Length && char.IsLowSurrogate(line[start]) ? start + 1 : start)..].TrimStart();
    }

    private static string RegexOf(string line)
    {
        var parts = Changing.Matches(line);
        var fixedParts = Changing.Split(line);
        return string.Concat(fixedParts.Select((part, index) =>
        {
            var isAtAnEnd = index == parts.Count || (index == 0 && part.Length == 0) || (index == parts.Count - 1 && fixedParts[^1].Length == 0);
            return Escape(part) + (isAtAnEnd ? "" : parts[index].Value.All(char.IsAsciiDigit) ? @"\d+" : @"[^\n]*");
        }));
    }

    private static string Escape(string text) => Special.Replace(text, @"\$0");
}
