using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>Something that a caller did or was refused. It holds no terminal text and no secret.</summary>
public sealed record AuditEvent
{
    /// <summary>When it happened.</summary>
    public required DateTimeOffset Time { get; init; }

    /// <summary>The namespace that it concerns. Null for a call with no valid token.</summary>
    public string? Namespace { get; init; }

    /// <summary>The caller's name.</summary>
    public string? Caller { get; init; }

    /// <summary>The id of the caller's token, or <c>oidc</c>.</summary>
    public string? TokenId { get; init; }

    /// <summary>The IP address that the call came from, or <c>local</c>.</summary>
    public required string Address { get; init; }

    /// <summary>A permanent name, as in <c>session.type</c>.</summary>
    public required string Action { get; init; }

    /// <summary>The id or name of the session, job, token, namespace or worker. For a refused call, its method.</summary>
    public required string Target { get; init; }

    /// <summary>For people.</summary>
    public string? Detail { get; init; }

    /// <summary>Why it was refused or failed. Null if it was not.</summary>
    public string? ErrorReason { get; init; }

    internal static AuditEvent From(Wire.AuditEvent entry) => new()
    {
        Time = entry.Time.ToDateTimeOffset(),
        Namespace = entry.Namespace.OrNull(),
        Caller = entry.Caller.OrNull(),
        TokenId = entry.TokenId.OrNull(),
        Address = entry.Address,
        Action = entry.Action,
        Target = entry.Target,
        Detail = entry.Detail.OrNull(),
        ErrorReason = entry.ErrorReason.OrNull(),
    };
}

/// <summary>Which audit events to list.</summary>
public sealed record AuditFilter
{
    /// <summary>Default: all that the caller may see.</summary>
    public string? Namespace { get; init; }

    /// <summary>Only this caller's name or token id.</summary>
    public string? Caller { get; init; }

    /// <summary>Only this action.</summary>
    public string? Action { get; init; }

    /// <summary>Only this target, such as a session's id.</summary>
    public string? Target { get; init; }

    /// <summary>Only events from this time on.</summary>
    public DateTimeOffset? Since { get; init; }
}
