using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Sessions;

/// <summary>One wait from start to end: it searches, replies, continues, tells the log, and explains a miss.</summary>
internal sealed class WaitLoop(TerminalSession session, Wait wait, Search search, Deadline deadline, CancellationToken cancellation)
{
    private const int TailBytes = 1024;
    private const int TailChars = 400;

    private bool _announced;

    /// <summary>On the screen, a case that continued is not taken again until there is output past this offset.</summary>
    private long _screenSeen = -1;
    private string? _screen;

    /// <summary>The caller has the session's turn, unless the wait is on the screen.</summary>
    public async Task<WaitResult> RunAsync()
    {
        WaitResult? result = null;
        try
        {
            return result = await LoopAsync();
        }
        finally
        {
            if (wait.View != View.Screen)
            {
                session.Cursor.Rest();
            }

            if (result is not null || _announced)
            {
                session.Log.Record(new Matched(wait.Call, result));
            }
        }
    }

    private async Task<WaitResult> LoopAsync()
    {
        for (long continued = 0; ; continued++)
        {
            var result = wait.View == View.Screen ? await LookAtScreenAsync() : await ReadAsync();
            if (result.Index is not { } index)
            {
                return result with { Continued = continued };
            }

            var taken = wait.Cases[index];
            var continues = Continues(index, result.Outcome);
            if (continues)
            {
                session.Log.Record(new Matched(wait.Call, result, Continues: true));
            }

            if (taken.Reply is { } reply)
            {
                // The question is consumed, so its reply is owed even if the caller leaves now.
                await session.ReplyAsync(reply, wait.Sender, CancellationToken.None);
            }

            if (!continues)
            {
                return result with { Continued = continued };
            }

            deadline.Restart(taken.KeepTimeout);
            if (continued % 64 == 0)
            {
                // The caller's thread may be the one that has to deliver a cancellation.
                await Task.Yield();
                cancellation.ThrowIfCancellationRequested();
            }
        }
    }

    // A timeout cannot continue if its time does not come back: the loop would spin.
    private bool Continues(int index, Outcome outcome) => wait.Cases[index] is { Continue: true } taken
        && (outcome != Outcome.Timeout || (wait.Timeout != TimeSpan.Zero && !(taken.KeepTimeout && deadline.TotalIsUp)));

    private async ValueTask<WaitResult> ReadAsync()
    {
        var cursor = session.Cursor;
        var finding = await cursor.FindAsync(search, deadline, cancellation, Announce);
        var index = finding.Winner?.Index ?? wait.IndexOf(finding.Outcome);
        var result = await cursor.DescribeAsync(finding, withBefore: !wait.OmitBefore && !(index is { } i && Continues(i, finding.Outcome))) with { Index = index };
        result = index is null ? await ExplainAsync(result) : result;

        // From here on the wait has happened. A caller who has left must not take the text with them.
        cancellation.ThrowIfCancellationRequested();
        if (!wait.Peek && finding.Outcome != Outcome.Timeout)
        {
            cursor.Consume(finding);
        }

        return result;
    }

    private async ValueTask<WaitResult> LookAtScreenAsync()
    {
        while (true)
        {
            var (late, ended, end) = (deadline.Passed, session.Transcript.Ended, session.Transcript.End);
            (var text, var offset) = session.Screens.Printed();
            var found = offset > _screenSeen ? await FindOnScreenAsync(text) : null;
            if (found is null && !late && !ended)
            {
                Announce();
                await deadline.WaitForOutputAsync(end, cancellation);
                continue;
            }

            _screenSeen = offset;
            var shown = _screen = session.Transcript.HasSecrets ? string.Join('\n', session.Screens.Shown().Lines).PadRight(text.Length, '*') : text;
            var outcome = found is not null ? Outcome.Matched : ended ? Outcome.Eof : Outcome.Timeout;
            var (index, hit, groups) = found ?? (wait.IndexOf(outcome), new Hit(shown.Length, 0), []);
            var result = WaitResult.Of(outcome, index, shown, hit, groups, !wait.OmitBefore) with { BeforeOffset = offset, MatchOffset = offset, EndOffset = offset, Masked = shown != text };
            return index is null ? await ExplainAsync(result) : result;
        }
    }

    private async ValueTask<(int? Index, Hit Hit, IReadOnlyList<GroupHit> Groups)?> FindOnScreenAsync(string text)
    {
        (Sought Sought, Hit Hit)? best = null;
        foreach (var sought in search.Patterns.TakeWhile(_ => best is null || search.Earliest))
        {
            if (await sought.Pattern.FindAsync(text.AsMemory(), 0, sought.SkipEmpty) is { } hit && !(best?.Hit.Index <= hit.Index))
            {
                best = (sought, hit);
            }
        }

        return best is var (winner, place) ? (winner.Index, place.OfWholeCharacters(text), await winner.Pattern.GroupsAsync(text.AsMemory(), place)) : null;
    }

    private async Task<WaitResult> ExplainAsync(WaitResult result)
    {
        var start = session.Cursor.Position;
        var patterns = search.Patterns.Select(sought => sought.Pattern.Pattern);
        var hints = await new MissExplainer(session.Reader).ExplainAsync(patterns, wait.View, session.Cursor.PreviousOffset, start, result.EndOffset, _screen);
        if (result.Outcome == Outcome.Timeout && session.Writer.LineIsOpen)
        {
            hints.Add("the last input was not followed by Enter");
        }

        if (result.Outcome == Outcome.Timeout && session.Keyboard.Holder is { Length: > 0 } holder)
        {
            hints.Add($"{holder} has the keyboard, and other input waits");
        }

        var tail = _screen?.TrimEnd('\n') ?? session.Reader.ReadTail(start.Offset, result.EndOffset, wait.View, TailBytes);
        var kept = new Hit(Math.Max(0, tail.Length - TailChars), 0).OfWholeCharacters(tail).Index;
        return result with { Hints = [.. hints.Select(session.Secrets.Redact)], Tail = Overwrites.Visible(tail.AsSpan(kept)) };
    }

    private void Announce()
    {
        if (!_announced)
        {
            _announced = true;
            session.Log.Record(new Waiting(wait.Call, [.. wait.Cases.Select(listed => Describe(listed).ToString())]));
        }
    }

    private Case Describe(Case listed) =>
        listed.Pattern is { } pattern && session.Transcript.HasSecrets ? new(pattern with { Source = session.Secrets.Redact(pattern.Source) }) : listed;
}
