namespace ExpectGrid;

public sealed partial class GridSession
{
    /// <summary>
    /// Adds a standing pattern, as with Expect's <c>expect_background</c>. It starts at the session's read position,
    /// and consumes nothing that waits would see.
    /// </summary>
    public async Task<Trigger> AddTriggerAsync(Pattern pattern, TriggerOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        // Matches are read from the log, and not from the Converse stream: a trigger outlasts the memory of its request id.
        var added = await FindLogEndAsync(cancellationToken).ConfigureAwait(false);
        var trigger = new Wire.Trigger
        {
            Name = options.Name ?? "",
            Pattern = pattern.ToWire(),
            View = options.View.ToWire(),
            Reply = options.Reply?.ToWire(),
            Once = options.Once,
        };
        var response = await CallAsync(new() { AddTrigger = new() { Session = Id, RequestId = Grid.NewRequestId(), Trigger = trigger } }, cancellationToken).ConfigureAwait(false);
        return new(this, response.AddTrigger.Name, added, options.Once);
    }

    /// <summary>Removes a trigger by its name.</summary>
    public Task RemoveTriggerAsync(string name, CancellationToken cancellationToken = default) =>
        CallAsync(new() { RemoveTrigger = new() { Session = Id, RequestId = Grid.NewRequestId(), Name = name } }, cancellationToken);

    /// <summary>Lists the standing triggers, by name.</summary>
    public async Task<IReadOnlyList<TriggerInfo>> ListTriggersAsync(CancellationToken cancellationToken = default)
    {
        var response = await Grid.CallAsync((sessions, call) => sessions.ListTriggersAsync(new() { Session = Id }, call), cancellationToken).ConfigureAwait(false);
        return [.. response.Triggers.Select(trigger => new TriggerInfo(trigger.Name, Pattern.From(trigger.Pattern), trigger.View == Wire.View.Raw ? View.Raw : View.Text, trigger.Once))];
    }
}
