using System.Diagnostics;
using ExpectGrid.Engine.Patterns;

namespace ExpectGrid.Engine.Matching;

/// <summary>
/// The search for one pattern in a window that grows and shrinks, in time linear in the output. Literal text and a regex
/// that stays within a line go on where they stopped. Any other regex is tried on the tail as output arrives, and on
/// the whole window as often as takes a sixth of the time.
/// </summary>
internal sealed class PatternScan(TextWindow window, CompiledPattern pattern, bool skipEmpty)
{
    private const int Tail = 4096;
    private const int Ration = 5;

    // These four count from the window's first origin.
    private long _origin = -1;
    private long _noMatchBefore;
    private long _tailEnd;
    private long _wholeEnd = -1;

    private (long Start, int Length)? _found;
    private long _nextWhole;

    /// <summary>When a search of the whole window that was put off is due, as a <see cref="Stopwatch"/> timestamp.</summary>
    public long? Due { get; private set; }

    /// <param name="thorough">Puts nothing off.</param>
    public async ValueTask<Hit?> FindAsync(bool thorough)
    {
        var (text, origin, shape) = (window.Text, window.Origin, pattern.Shape);
        var (end, first) = (origin + text.Length, Math.Min(window.Truncated ? 1 : 0, text.Length));
        var startMoved = _origin >= 0 && origin != _origin;
        if (startMoved && (shape?.LooksBehind == true || _found?.Start <= origin + first))
        {
            (_noMatchBefore, _wholeEnd, _found) = (shape?.LooksBehind == true ? 0 : _noMatchBefore, -1, null);
        }

        if (startMoved && first == 0 && shape?.SeesStart == true && await pattern.FindAtStartAsync(text, skipEmpty) is { } atStart)
        {
            return atStart;
        }

        (_origin, Due) = (origin, null);
        if (_wholeEnd == end || (shape is null && _found is not null))
        {
            return _found is { } known ? new((int)(known.Start - origin), known.Length) : null;
        }

        var from = (int)Math.Max(first, _noMatchBefore - origin);
        if (!thorough && shape is not null && _found is null && _tailEnd - origin - from > 2 * Tail && Stopwatch.GetTimestamp() < _nextWhole)
        {
            var tail = (int)(_tailEnd - origin - Tail);
            _tailEnd = end;
            if (await pattern.FindAsync(text, tail, skipEmpty) is null)
            {
                Due = _nextWhole;
                return null;
            }
        }

        var started = Stopwatch.GetTimestamp();
        var hit = await pattern.FindAsync(text, from, skipEmpty);
        var now = Stopwatch.GetTimestamp();
        (_wholeEnd, _tailEnd, _nextWhole) = (end, end, now + (Ration * (now - started)));
        _found = hit is { } place ? (origin + place.Index, place.Length) : null;
        if (hit is null && shape is null)
        {
            _noMatchBefore = end - pattern.Pattern.Source.Length + 1;
        }
        else if (hit is null && !shape!.MaySpanLines)
        {
            _noMatchBefore = origin + from + text.Span[from..].LastIndexOf('\n') + 1;
        }

        return hit;
    }
}
