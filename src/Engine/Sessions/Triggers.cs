using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Sessions;

/// <param name="Name">Empty to have one chosen.</param>
internal sealed record Trigger(string Name, Pattern Pattern, View View = View.Text, Input? Reply = null, bool Once = false);

/// <summary>A session's standing patterns. Each has its own cursor, and consumes nothing of the session's unread text.</summary>
internal sealed class Triggers(TerminalSession session)
{
    private const int Most = 256;

    private readonly Lock _lock = new();
    private readonly SortedDictionary<string, Standing> _standing = new(StringComparer.Ordinal);
    private int _named;

    public IReadOnlyList<Trigger> List()
    {
        lock (_lock)
        {
            return [.. _standing.Values.Select(standing => standing.Trigger)];
        }
    }

    /// <summary>Returns the trigger's name.</summary>
    public string Add(Trigger trigger)
    {
        if (trigger.View == View.Screen)
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", "A trigger works in the text or the raw view. To watch the screen, use a wait that continues.");
        }

        var search = Search.For(trigger.View, trigger.Pattern);
        _ = session.Writer.Encode(trigger.Reply ?? Input.Enter);
        lock (_lock)
        {
            if (_standing.Count >= Most)
            {
                throw new EngineException(Fault.ResourceExhausted, "TOO_MANY_TRIGGERS", $"The session has {Most} triggers, which is the limit. Remove one first.");
            }

            if (_standing.ContainsKey(trigger.Name))
            {
                throw new EngineException(Fault.AlreadyExists, "TRIGGER_EXISTS", $"The session already has a trigger '{trigger.Name}'. Remove it, or choose another name.");
            }

            while (trigger.Name.Length == 0 || _standing.ContainsKey(trigger.Name))
            {
                trigger = trigger with { Name = $"trigger-{++_named}" };
            }

            var (stop, cursor) = (new CancellationTokenSource(), session.NewCursor(session.Cursor.Position));
            _standing[trigger.Name] = new(trigger, stop, Task.Run(() => WatchAsync(trigger, search, cursor, stop.Token)));
            return trigger.Name;
        }
    }

    /// <summary>Once it returns, the trigger matches no more.</summary>
    public async Task RemoveAsync(string name)
    {
        Standing? standing;
        lock (_lock)
        {
            standing = _standing.GetValueOrDefault(name)
                ?? throw new EngineException(Fault.NotFound, "TRIGGER_NOT_FOUND", $"The session has no trigger '{name}'. List its triggers to see their names.");
        }

        await standing.Stop.CancelAsync();
        await standing.Watching;
    }

    /// <summary>After the session's end, completes when each trigger has seen all output.</summary>
    public Task FinishAsync()
    {
        lock (_lock)
        {
            return Task.WhenAll(_standing.Values.Select(standing => standing.Watching));
        }
    }

    private async Task WatchAsync(Trigger trigger, Search search, Cursor cursor, CancellationToken stop)
    {
        try
        {
            while (await NextAsync(search, cursor, stop) is { Outcome: Outcome.Matched } finding && !stop.IsCancellationRequested)
            {
                session.Log.Record(new Matched("", await cursor.DescribeAsync(finding, withBefore: false), Continues: !trigger.Once, trigger.Name));
                cursor.Consume(finding);
                if (trigger.Reply is { } reply)
                {
                    await session.ReplyAsync(reply, $"trigger {trigger.Name}", stop);
                }

                if (trigger.Once)
                {
                    break;
                }
            }
        }
        catch (OperationCanceledException)
        {
        }
        catch (EngineException error)
        {
            session.Note("trigger_failed", $"The trigger '{trigger.Name}' is removed. {error.Message}");
        }
        finally
        {
            lock (_lock)
            {
                _standing.Remove(trigger.Name);
            }
        }
    }

    // A full disk fails a wait, whose caller can try again. A trigger has no caller, so it sits the trouble out.
    private async ValueTask<Finding> NextAsync(Search search, Cursor cursor, CancellationToken stop)
    {
        while (true)
        {
            try
            {
                return await cursor.FindAsync(search, session.NewDeadline(null), stop);
            }
            catch (EngineException error) when (error.Reason == "DISK_FULL")
            {
                await session.Transcript.ChangedAsync(session.Transcript.End).WaitAsync(stop);
            }
        }
    }

    private sealed record Standing(Trigger Trigger, CancellationTokenSource Stop, Task Watching);
}
