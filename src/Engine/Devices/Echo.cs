using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Devices;

/// <summary>Knows a command's echo in the forms that devices give it: completed, scrolled, wrapped, redrawn or starred out.</summary>
internal sealed class Echo(string command)
{
    private const int ShortestPart = 12;

    private readonly string[] _words = Words(command);
    private readonly string _letters = Letters(command);

    /// <summary>Whether a line is the command itself, but for blanks.</summary>
    public bool Is(string text) => Letters(text) == _letters;

    /// <summary>Whether a line that stands where the echo is due is all of it.</summary>
    public bool Resembles(string text, string raw)
    {
        if (Is(text))
        {
            return true;
        }

        var words = Words(text);
        if (words.Length == _words.Length && words[0][0] != '*' && words.Zip(_words).All(pair => Completes(pair.First, pair.Second)))
        {
            return true;
        }

        // A line that scrolls sideways shows only a part, with $ or ... where it is cut.
        var part = Letters(text.Trim().Trim('$', '.'));
        if (part.Length >= ShortestPart && part.Length < Letters(text).Length && _letters.Contains(part, StringComparison.Ordinal))
        {
            return true;
        }

        // A line editor that wraps with CR or a cursor move writes the later rows over the first.
        var chars = raw.ToCharArray();
        var filter = default(TextFilter);
        return _letters.Length >= ShortestPart && raw.AsSpan().TrimEnd('\r').ContainsAny('\r', '\b', '\e')
            && IsSubsequence(_letters, chars.AsSpan(0, filter.Apply(chars)));
    }

    /// <summary>Whether the echo starts with this text and goes on.</summary>
    public bool StartsWith(string text) => Letters(text) is var start && start.Length < _letters.Length && _letters.StartsWith(start, StringComparison.Ordinal);

    private static bool Completes(string shown, string typed) => shown.StartsWith(typed, StringComparison.OrdinalIgnoreCase) || shown.Trim('*').Length == 0;

    private static bool IsSubsequence(string wanted, ReadOnlySpan<char> text)
    {
        var found = 0;
        foreach (var c in text)
        {
            found += found < wanted.Length && wanted[found] == c ? 1 : 0;
        }

        return found == wanted.Length;
    }

    private static string[] Words(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    private static string Letters(string text) => string.Concat(Words(text));
}
