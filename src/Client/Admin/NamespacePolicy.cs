namespace ExpectGrid;

/// <summary>What a namespace's new sessions may do.</summary>
public sealed record NamespacePolicy
{
    /// <summary>The namespace.</summary>
    public required string Name { get; init; }

    /// <summary>Checked against the address that is dialled. Empty: any but link-local addresses and, in a cluster, loopback.</summary>
    public required IReadOnlyList<string> AllowedTargets { get; init; }

    /// <summary>The most live sessions. Null: no limit.</summary>
    public int? MaxSessions { get; init; }

    /// <summary>How many sessions are live now.</summary>
    public int LiveSessions { get; init; }

    internal static NamespacePolicy From(Wire.NamespacePolicy policy) => new()
    {
        Name = policy.Name,
        AllowedTargets = [.. policy.AllowedTargets],
        MaxSessions = policy.HasMaxSessions ? policy.MaxSessions : null,
        LiveSessions = policy.LiveSessions,
    };
}

/// <summary>A change to a namespace's policy. What is null stays as it is.</summary>
public sealed record NamespaceChange
{
    /// <summary>The value of <see cref="MaxSessions"/> that removes the limit.</summary>
    public const int NoLimit = -1;

    /// <summary>Rules such as <c>*.example.com</c>, <c>10.0.0.0/8:22</c> or <c>!10.0.0.1</c>. An empty list restores the default.</summary>
    public IReadOnlyList<string>? AllowedTargets { get; init; }

    /// <summary>The most live sessions, or <see cref="NoLimit"/>.</summary>
    public int? MaxSessions { get; init; }
}
