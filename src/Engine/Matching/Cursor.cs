using System.Diagnostics;
using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Matching;

/// <summary>A read position in a session's output, and searches from there. One caller at a time.</summary>
/// <param name="limit">How many characters one match may span.</param>
internal sealed class Cursor(ViewReader reader, ReadPosition start, int limit = Cursor.SmallWindow)
{
    /// <summary>Enough for prompts and questions.</summary>
    public const int SmallWindow = 64 * 1024;

    private const int WorthKeeping = 8 * 1024;
    private static readonly TimeSpan KeptFor = TimeSpan.FromSeconds(10);

    private readonly Lock _lock = new();
    private ReadPosition _position = start;
    private TextWindow? _window;
    private TextWindow? _parked;
    private bool _expiring;

    public ReadPosition Position
    {
        get
        {
            lock (_lock)
            {
                return _position;
            }
        }
    }

    /// <summary>Where the text starts that was consumed last.</summary>
    public long PreviousOffset { get; private set; } = start.Offset;

    /// <summary>Searches until a pattern matches, the session ends or the time is up. Consumes nothing.</summary>
    /// <param name="waiting">Called before each wait for more output.</param>
    public async ValueTask<Finding> FindAsync(Search search, Deadline deadline, CancellationToken cancellation, Action? waiting = null)
    {
        var transcript = reader.Transcript;

        // A loop works off the text that it holds before it reads more, or each match would cost a search of all of it.
        if (_window is { Length: > WorthKeeping } held && held.View == search.View && await MatchAsync(held, search, thorough: true) is { } early)
        {
            return early;
        }

        var window = Open(search.View);
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            var (horizon, ended) = (deadline.Horizon, transcript.Ended);
            var stop = ended ? transcript.End : horizon ?? transcript.End;
            var full = window.Fill(stop, roomToSlide: !search.StopsWhenFull);
            if (await MatchAsync(window, search, thorough: full || ended || horizon is not null) is { } match)
            {
                return match;
            }

            if (full && search.StopsWhenFull)
            {
                // The last line stays unread if it is short, so that a prompt is not cut in two.
                var lines = window.Text.Span.LastIndexOf('\n') + 1;
                var count = window.Length - lines <= Math.Min(WorthKeeping, limit / 2) ? lines : window.Length;
                return new(Outcome.FullBuffer, new(count, 0), window.PositionAt(count));
            }

            if (full)
            {
                window.Slide();
                await Task.Yield();
            }
            else if (ended || horizon is not null)
            {
                return new(ended ? Outcome.Eof : Outcome.Timeout, new(window.Length, 0), window.Next);
            }
            else
            {
                waiting?.Invoke();
                await deadline.WaitForOutputAsync(stop, cancellation, PutOff(window, search));
            }
        }
    }

    /// <summary>The texts of the last finding, with secrets masked. Call it before <see cref="Consume"/>.</summary>
    public async ValueTask<WaitResult> DescribeAsync(Finding finding, bool withBefore = true)
    {
        var (window, hit) = (_window!, finding.Hit);
        var groups = finding.Winner is { } winner ? await winner.Pattern.GroupsAsync(window.Text, hit) : [];

        // A group in a look-ahead ends after the match.
        var beyond = groups.Any(group => group.Place.End > hit.End);
        var shown = window.Shown(beyond ? window.Length : hit.End, (beyond ? window.Next : finding.End).Offset, out var masked);
        return WaitResult.Of(finding.Outcome, finding.Winner?.Index, shown.Span, hit, groups, withBefore) with
        {
            BeforeTruncated = window.Truncated,
            BeforeOffset = _position.Offset,
            MatchOffset = hit.Length == 0 ? finding.End.Offset : StartOf(finding).Offset,
            EndOffset = finding.End.Offset,
            Masked = masked,
        };
    }

    /// <summary>The last finding's match as it was printed, which may hold a secret. Call it before <see cref="Consume"/>.</summary>
    public string TextOf(Finding finding) => new(_window!.Text.Span[finding.Hit.Index..finding.Hit.End]);

    /// <summary>Where the last finding's match starts in the log. Call it before <see cref="Consume"/>.</summary>
    public ReadPosition StartOf(Finding finding) => Settled(_window!, finding.Hit.Index);

    /// <summary>Consumes through the end of the last finding.</summary>
    public void Consume(Finding finding)
    {
        _window!.Drop(finding.Hit.End, finding.End);
        Move(finding.End);
    }

    /// <summary>Consumes up to a place, without reading what is before it.</summary>
    public void SkipTo(ReadPosition position)
    {
        (_window ?? Interlocked.Exchange(ref _parked, null))?.Release();
        _window = null;
        Move(position);
    }

    /// <summary>Ends a wait. Much unread text is kept for a while, so that reading it line by line stays linear.</summary>
    public void Rest()
    {
        (var window, _window) = (_window, null);
        if (window is not { Length: > WorthKeeping, Truncated: false })
        {
            window?.Release();
            return;
        }

        _parked = window;
        if (!Interlocked.Exchange(ref _expiring, true))
        {
            _ = ExpireAsync();
        }
    }

    private static TimeSpan? PutOff(TextWindow window, Search search) =>
        window.Length > WorthKeeping && search.Patterns.Min(sought => window.ScanOf(sought.Pattern, sought.SkipEmpty).Due) is { } due
            ? Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), due)
            : null;

    private TextWindow Open(View view)
    {
        _window ??= Interlocked.Exchange(ref _parked, null);
        if (_window?.View != view)
        {
            _window?.Release();
            _window = new(reader, view, _position, limit);
        }

        return _window;
    }

    private async ValueTask<Finding?> MatchAsync(TextWindow window, Search search, bool thorough)
    {
        (Sought Sought, Hit Hit)? best = null;
        var putOff = false;
        foreach (var sought in search.Patterns)
        {
            var scan = window.ScanOf(sought.Pattern, sought.SkipEmpty);
            if (await scan.FindAsync(thorough) is { } hit && !(best?.Hit.Index <= hit.Index))
            {
                best = (sought, hit);
                if (!search.Earliest)
                {
                    break;
                }
            }

            putOff |= scan.Due is not null;
        }

        if (best is not var (winner, place))
        {
            return null;
        }

        if (putOff)
        {
            return await MatchAsync(window, search, thorough: true);
        }

        place = place.OfWholeCharacters(window.Text.Span);
        return new(Outcome.Matched, place, Settled(window, place.End), winner);
    }

    private ReadPosition Settled(TextWindow window, int count) =>
        window.View == View.Text ? reader.SkipRestOfLineEnd(window.PositionAt(count)) : window.PositionAt(count);

    private void Move(ReadPosition position)
    {
        lock (_lock)
        {
            (PreviousOffset, _position) = (position.Offset > _position.Offset ? _position.Offset : PreviousOffset, position);
        }
    }

    private async Task ExpireAsync()
    {
        await Task.Delay(KeptFor);
        Volatile.Write(ref _expiring, false);
        Interlocked.Exchange(ref _parked, null)?.Release();
    }
}
