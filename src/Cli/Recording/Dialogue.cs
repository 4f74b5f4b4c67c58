using System.Text;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Cli.Recording;

/// <summary>One thing that a person typed, and what they had seen since the last.</summary>
/// <param name="Seen">In the text view.</param>
/// <param name="Delay">How long that took to appear.</param>
/// <param name="Typed">With its corrections applied, and without Enter. Null after the last thing typed.</param>
internal sealed record Turn(string Seen, TimeSpan Delay, string? Typed, bool Enter = false, bool IsSecret = false);

/// <summary>Reads single keys as turns: lines, and keys that a program answered at once.</summary>
internal sealed partial class Dialogue
{
    // How far ahead, in keys, the echo of a pasted line is looked for.
    private const int EchoHorizon = 4096;

    private readonly Stroke[] _strokes;
    private bool _fullScreen;

    private Dialogue(Stroke[] strokes) => _strokes = strokes;

    [GeneratedRegex(@"\e\[\?(?:1049|1047|47)([hl])")]
    private static partial Regex ScreenSwitch { get; }

    [GeneratedRegex(@"pass(word|phrase|code)|secret|token|\bpin\b", RegexOptions.IgnoreCase)]
    private static partial Regex SecretWord { get; }

    [GeneratedRegex(@"\e\[\d*[@PAh]|\^\[")]
    private static partial Regex InsertsOrDeletes { get; }

    [GeneratedRegex(@"\p{L}{4}")]
    private static partial Regex Word { get; }

    public static List<Turn> Of(Tape tape) => new Dialogue(tape.Strokes()).Turns();

    private static bool IsEnter(string key) => key is "\r" or "\n" or "\r\n";

    private static bool IsPrintable(string key) => !char.IsControl(key[0]);

    private static bool Erases(string key) => key is "\x7f" or "\b" or "\x15" or "\x17";

    /// <summary>Completion, history and cursor keys, whose effect on the line only its echo tells.</summary>
    private static bool Edits(string key) => key is ['\e', _, ..] or "\t" or "\x01" or "\x02" or "\x05" or "\x06" or "\x0b" or "\x0e" or "\x10" or "\x12" or "\x19";

    private static string TextOf(string output)
    {
        var text = output.ToCharArray();
        return new(text, 0, default(TextFilter).Apply(text));
    }

    private static string LastLine(string text) => text[(text.LastIndexOf('\n') + 1)..];

    private static bool IsMask(string shown) => shown.All("*•●. \b\n".Contains);

    private static bool AsksForSecret(string seen) => LastLine(seen.TrimEnd()) is [.., ':'] line && SecretWord.IsMatch(line[(line.LastIndexOf('?') + 1)..]);

    private static string Corrected(IEnumerable<string> keys)
    {
        List<string> line = [];
        foreach (var key in keys)
        {
            var kept = key switch
            {
                "\x15" => 0,
                "\x17" => line.Take(line.FindLastIndex(typed => typed != " ") + 1).ToList().LastIndexOf(" ") + 1,
                _ => Erases(key) ? Math.Max(0, line.Count - 1) : line.Count,
            };
            line = [.. line.Take(kept), .. Erases(key) ? [] : new[] { key }];
        }

        return string.Concat(line);
    }

    private static bool IsSubsequence(string part, string whole)
    {
        var at = 0;
        return part.All(character => (at = whole.IndexOf(character, at) + 1) > 0);
    }

    private List<Turn> Turns()
    {
        List<Turn> turns = [];
        for (var first = 1; ;)
        {
            var before = _strokes[first - 1];
            var turn = new Turn(TextOf(before.Output), before.Delay, null);
            if (ScreenSwitch.Matches(before.Output) is [.., var last])
            {
                _fullScreen = last.Groups[1].Value == "h";
            }
            else if (_fullScreen && !Word.IsMatch(LastLine(turn.Seen)))
            {
                // A ruler or a passing mark, which a replay at full speed may never draw.
                turn = turn with { Seen = "" };
            }

            if (first == _strokes.Length)
            {
                return [.. turns, turn];
            }

            var end = EndOf(first, turn.Seen);
            turns.Add(Read(turn, first, end));
            first = end;
        }
    }

    /// <summary>Finds the stroke after the last one of the turn that starts at <paramref name="first"/>.</summary>
    private int EndOf(int first, string seen)
    {
        if (IsCommandKey(_strokes[first].Key))
        {
            return first + 1;
        }

        var edited = false;
        for (var at = first; at < _strokes.Length; at++)
        {
            var (key, output, _) = _strokes[at];
            edited |= Edits(key);
            if (IsCommandKey(key))
            {
                return at;
            }

            // A password stays in one piece, whatever is printed while it is typed.
            var answered = output.Contains('\n') || (at == first && IsPrintable(key) && TextOf(output) is var shown && !shown.StartsWith(key, StringComparison.Ordinal) && !IsMask(shown));
            if (IsEnter(key) || ScreenSwitch.IsMatch(output) || (answered && !edited && !_fullScreen && !AsksForSecret(seen)))
            {
                return at + 1;
            }
        }

        return _strokes.Length;
    }

    private bool IsCommandKey(string key) => !IsPrintable(key) && !IsEnter(key) && !Erases(key) && (!Edits(key) || _fullScreen);

    private Turn Read(Turn turn, int first, int end)
    {
        var enter = IsEnter(_strokes[end - 1].Key);
        string[] keys = [.. _strokes[first..(enter ? end - 1 : end)].Select(stroke => stroke.Key)];
        turn = turn with { Enter = enter, Typed = string.Concat(keys) };
        if (!keys.Any(key => IsPrintable(key) || Edits(key)) || IsCommandKey(keys[0]))
        {
            return turn;
        }

        if (_fullScreen)
        {
            // The first key may be an editor's command, which has no echo.
            var drawn = TextOf(ScreenSwitch.Split(string.Concat(_strokes[first..end].Select(stroke => stroke.Output)))[0]);
            var word = Corrected(keys);
            var hidden = word.Length > 1 && !IsSubsequence(word[1..], drawn)
                && ((enter && keys.Length > 3) || SecretWord.IsMatch(turn.Seen) || drawn.Contains("**", StringComparison.Ordinal));
            return hidden ? turn with { Typed = word, IsSecret = true } : turn;
        }

        // A fast typist's echo comes after Enter, up to the end of the line.
        var echo = string.Concat(_strokes[first..(end - 1)].Select(stroke => stroke.Output)) + _strokes[end - 1].Output.Split('\n')[0];
        var shown = TextOf(echo);
        if (keys.Any(Edits) && !IsMask(shown) && !AsksForSecret(turn.Seen))
        {
            return turn with { Typed = EditedLine(LastLine(_strokes[first - 1].Output), echo) ?? turn.Typed };
        }

        var line = Corrected(keys);
        var typed = string.Concat(keys.Where(IsPrintable));
        var echoed = (typed.Length > 0 && shown.StartsWith(typed[0]) && IsSubsequence(line, shown)) || WasEchoedLater(line, first, end, turn.Seen);
        var mayBeSecret = line.Length > 1 || (enter && SecretWord.IsMatch(LastLine(turn.Seen)));
        return turn with { Typed = line, IsSecret = line.Length > 0 && (AsksForSecret(turn.Seen) || (!echoed && mayBeSecret)) };
    }

    /// <summary>Lines that are pasted, or typed ahead of their prompt, show only after further keys.</summary>
    private bool WasEchoedLater(string line, int first, int end, string seen)
    {
        if (seen.Length > 0 && _strokes[end - 1].Output.Length > 0)
        {
            return false;
        }

        var later = new StringBuilder();
        foreach (var stroke in _strokes.AsSpan(first, Math.Min(EchoHorizon, _strokes.Length - first)))
        {
            later.Append(stroke.Output);
        }

        return TextOf(later.ToString()).Contains($"{line}\n", StringComparison.Ordinal);
    }

    /// <summary>The line as it stood on the terminal, after its prompt. Null if that cannot be told, as when it has wrapped.</summary>
    private static string? EditedLine(string rawPrompt, string echo)
    {
        var prompt = Overwrites.Apply(rawPrompt);
        var line = LastLine(Overwrites.Apply(rawPrompt + echo));
        var simple = !echo.TrimEnd('\r').Contains(" \r", StringComparison.Ordinal) && !InsertsOrDeletes.IsMatch(echo);
        return simple && prompt.Length > 0 && line.StartsWith(prompt, StringComparison.Ordinal) ? line[prompt.Length..].TrimEnd() : null;
    }
}
