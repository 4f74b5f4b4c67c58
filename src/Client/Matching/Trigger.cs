using System.Runtime.CompilerServices;

namespace ExpectGrid;

/// <summary>How a trigger behaves.</summary>
public sealed record TriggerOptions
{
    /// <summary>Unique in the session. Default: chosen by the worker.</summary>
    public string? Name { get; init; }

    /// <summary>Typed at each match.</summary>
    public Input? Reply { get; init; }

    /// <summary>Text or raw.</summary>
    public View View { get; init; } = View.Text;

    /// <summary>Removes the trigger after its first match.</summary>
    public bool Once { get; init; }
}

/// <summary>A trigger that stands in a session. Its reply cannot be read back.</summary>
/// <param name="Name">Unique in the session.</param>
/// <param name="Pattern">What it looks for.</param>
/// <param name="View">What the pattern sees.</param>
/// <param name="Once">It goes after its first match.</param>
public sealed record TriggerInfo(string Name, Pattern Pattern, View View, bool Once);

/// <summary>A standing pattern that this client added. It stays, also with no client connected, until it is removed.</summary>
public sealed class Trigger
{
    private readonly GridSession _session;
    private readonly LogPosition _added;
    private readonly bool _once;

    internal Trigger(GridSession session, string name, LogPosition added, bool once) => (_session, Name, _added, _once) = (session, name, added, once);

    /// <summary>Unique in the session.</summary>
    public string Name { get; }

    /// <summary>
    /// Gives each match since the trigger was added, once, however late the reading starts.
    /// Ends with the session, or after the match of a trigger that fires once.
    /// </summary>
    public async IAsyncEnumerable<MatchEvent> MatchesAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        await foreach (var entry in _session.WatchAsync(new() { From = _added, EventsOnly = true }, cancellationToken).ConfigureAwait(false))
        {
            if (entry is MatchEntry { Event: var match } && match.Trigger == Name)
            {
                yield return match;
                if (_once)
                {
                    yield break;
                }
            }
        }
    }

    /// <summary>Removes the trigger.</summary>
    public Task RemoveAsync(CancellationToken cancellationToken = default) => _session.RemoveTriggerAsync(Name, cancellationToken);
}
