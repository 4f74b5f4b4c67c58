using System.Buffers;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Logs;

/// <summary>
/// Replaces secrets with one asterisk for each byte on the way into the log, so that offsets stay true. Output that
/// may be the start of a secret is held back from the log until the next read decides. Not thread-safe.
/// </summary>
internal sealed class Masker(ISessionLog log)
{
    /// <summary>A held start of a secret that is shorter than this gives nothing away.</summary>
    private const int TellingPrefix = 4;

    /// <summary>Older finds stay masked in the log, but patterns then see the asterisks.</summary>
    private const int MostFinds = 1 << 16;

    private readonly List<Secret> _secrets = [];
    private readonly List<Find> _finds = [];

    /// <summary>The last bytes of output, as printed: enough to find a secret that the next read completes.</summary>
    private byte[] _recent = [];
    private long _end = log.End;
    private int _longest;
    private Blanket? _blanket;

    public bool HoldsShortPrefix => Held is > 0 and < TellingPrefix;

    private int Held => (int)(_end - log.End);

    /// <summary>Masks a value wherever it appears.</summary>
    public void Add(byte[] value)
    {
        if (!_secrets.Exists(secret => secret.EchoFrom is null && secret.Value.AsSpan().SequenceEqual(value)))
        {
            Add(new Secret(value, null));
        }
    }

    /// <summary>Masks a value that is about to be typed, up to the end of the line on which it would be echoed.</summary>
    public void AddEcho(byte[] value) => Add(new Secret(value, _end));

    /// <summary>
    /// Masks all text up to an escape sequence, or stops doing so. For the echo of a command line, in which quoting
    /// and wrapping can change a secret past finding.
    /// </summary>
    public void CoverUntil(byte[]? marker) => _blanket = marker is null ? null : new(marker);

    public void Append(ReadOnlySpan<byte> output)
    {
        var origin = _end - _recent.Length;
        var rented = ArrayPool<byte>.Shared.Rent(_recent.Length + output.Length);
        var text = rented.AsSpan(0, _recent.Length + output.Length);
        _recent.CopyTo(text);
        output.CopyTo(text[_recent.Length..]);
        if (_blanket?.Cover(text[_recent.Length..]) == true)
        {
            _blanket = null;
        }

        var hold = 0;
        var known = _finds.Count;
        for (var i = _secrets.Count - 1; i >= 0; i--)
        {
            hold = Math.Max(hold, Search(i, text, origin));
        }

        _finds.Sort(known, _finds.Count - known, Find.ByEnd);
        _end += output.Length;
        _recent = text[^Math.Min(text.Length, _longest)..].ToArray();
        var unlogged = text[(int)(log.End - origin)..];
        Write(unlogged[..Math.Max(0, unlogged.Length - hold)]);
        ArrayPool<byte>.Shared.Return(rented);
        if (_finds.Count > 2 * MostFinds)
        {
            _finds.RemoveRange(0, MostFinds);
        }
    }

    /// <summary>Logs what is held.</summary>
    public void Release() => Write(_recent.AsSpan(_recent.Length - Held).ToArray());

    public int Read(long offset, Span<byte> into, bool masked)
    {
        int count;
        if (offset < log.End)
        {
            count = log.Read(offset, into);
        }
        else
        {
            count = (int)Math.Clamp(_end - offset, 0, into.Length);
            _recent.AsSpan(_recent.Length - (int)Math.Max(0, _end - offset), count).CopyTo(into);
            if (masked && Held >= TellingPrefix)
            {
                into[..count].Fill((byte)'*');
            }
        }

        Paint(into[..count], offset, masked);
        return count;
    }

    public IReadOnlyList<(long Start, long End)> MaskedBetween(long start, long stop)
    {
        var ranges = Overlapping(start, stop).Select(find => (find.Start, find.End)).ToList();
        if (Held >= TellingPrefix && stop > log.End)
        {
            ranges.Add((log.End, _end));
        }

        return ranges;
    }

    private void Add(Secret secret)
    {
        _secrets.Add(secret);
        _longest = Math.Max(_longest, secret.Value.Length);
    }

    /// <summary>Notes each new appearance of one secret, and returns how many of the last bytes could start another.</summary>
    private int Search(int index, ReadOnlySpan<byte> text, long origin)
    {
        var (value, echoFrom) = _secrets[index];
        var from = (int)Math.Max(Math.Max(0, _recent.Length - value.Length + 1), (echoFrom ?? 0) - origin);
        var lineEnd = echoFrom is null ? -1 : text[_recent.Length..].IndexOf((byte)'\n');
        var searched = lineEnd < 0 ? text : text[..(_recent.Length + lineEnd)];
        for (var at = from; searched[at..].IndexOf(value) is var found and >= 0; at += found + 1)
        {
            _finds.Add(new(origin + at + found, value));
        }

        if (lineEnd >= 0)
        {
            _secrets.RemoveAt(index);
            return 0;
        }

        var hold = Math.Min(value.Length - 1, text.Length - from);
        while (hold > 0 && !text.EndsWith(value.AsSpan(0, hold)))
        {
            hold--;
        }

        return hold;
    }

    private void Write(Span<byte> output)
    {
        Paint(output, log.End, masked: true);
        log.Append(output);
    }

    private void Paint(Span<byte> output, long origin, bool masked)
    {
        foreach (var find in Overlapping(origin, origin + output.Length))
        {
            var start = Math.Max(find.Start, origin);
            var part = output[(int)(start - origin)..(int)Math.Min(find.End - origin, output.Length)];
            if (masked)
            {
                part.Fill((byte)'*');
            }
            else
            {
                find.Value.AsSpan((int)(start - find.Start), part.Length).CopyTo(part);
            }
        }
    }

    private IEnumerable<Find> Overlapping(long start, long stop)
    {
        // The search lands on one of the finds that end at `start`, or after them; the test below skips those.
        var index = _finds.BinarySearch(new(start, []), Find.ByEnd);
        for (index = index < 0 ? ~index : index; index < _finds.Count && _finds[index].End - _longest < stop; index++)
        {
            if (_finds[index].End > start && _finds[index].Start < stop)
            {
                yield return _finds[index];
            }
        }
    }

    private readonly record struct Secret(byte[] Value, long? EchoFrom);

    private readonly record struct Find(long Start, byte[] Value)
    {
        public static readonly Comparer<Find> ByEnd = Comparer<Find>.Create((a, b) => a.End.CompareTo(b.End));

        public long End => Start + Value.Length;
    }

    private sealed class Blanket(byte[] marker)
    {
        private readonly MarkerWatch _watch = new(marker);
        private TextFilter _filter;

        /// <summary>Returns whether the marker has passed.</summary>
        public bool Cover(Span<byte> output)
        {
            foreach (ref var b in output)
            {
                if (_watch.EndsWith(b))
                {
                    return true;
                }

                b = _filter.Step((char)b) >= ' ' ? (byte)'*' : b;
            }

            return false;
        }
    }
}
