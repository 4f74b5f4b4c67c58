using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace ExpectGrid.Cli.Recording;

/// <summary>One key, and the output from then until the next key.</summary>
/// <param name="Key">A character or an escape sequence. Empty for the start of the session.</param>
/// <param name="Delay">How long that output took to arrive.</param>
internal sealed record Stroke(string Key, string Output, TimeSpan Delay = default);

/// <summary>Keys and output in the order in which a person saw them. It stays in memory, because it has their passwords.</summary>
internal sealed partial class Tape
{
    // An echo is at the start of the output and a prompt at its end. The middle of a long one is not needed.
    private const int KeptAtEachEnd = 8192;

    private readonly List<Stroke> _strokes = [];
    private readonly StringBuilder _output = new();
    private readonly Decoder _keyDecoder = Encoding.UTF8.GetDecoder();
    private readonly Decoder _outputDecoder = Encoding.UTF8.GetDecoder();
    private string _key = "";
    private long _keyTime = Stopwatch.GetTimestamp();
    private TimeSpan _delay;

    [GeneratedRegex(@"\e\[[0-?]*[@-~]|\eO.|\r\n|[\uD800-\uDBFF]?.", RegexOptions.Singleline)]
    private static partial Regex Keys { get; }

    public void AddKeys(ReadOnlyMemory<byte> keys)
    {
        lock (_strokes)
        {
            // The terminal's own marks of a paste and of a change of focus are no keys.
            foreach (var key in Keys.Matches(Decode(_keyDecoder, keys.Span)).Select(match => match.Value).Where(key => key is not ("\e[200~" or "\e[201~" or "\e[I" or "\e[O")))
            {
                _strokes.Add(Current());
                (_key, _keyTime, _delay) = (key, Stopwatch.GetTimestamp(), default);
                _output.Clear();
            }
        }
    }

    public void AddOutput(ReadOnlyMemory<byte> output)
    {
        lock (_strokes)
        {
            _delay = Stopwatch.GetElapsedTime(_keyTime);
            if (_output.Append(Decode(_outputDecoder, output.Span)).Length > 3 * KeptAtEachEnd)
            {
                _output.Remove(KeptAtEachEnd, _output.Length - (2 * KeptAtEachEnd)).Insert(KeptAtEachEnd, '\n');
            }
        }
    }

    public Stroke[] Strokes()
    {
        lock (_strokes)
        {
            return [.. _strokes, Current()];
        }
    }

    private static string Decode(Decoder decoder, ReadOnlySpan<byte> bytes)
    {
        var text = new char[Encoding.UTF8.GetMaxCharCount(bytes.Length)];
        return new(text, 0, decoder.GetChars(bytes, text, flush: false));
    }

    private Stroke Current() => new(_key, _output.ToString(), _delay);
}
