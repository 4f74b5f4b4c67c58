using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>What a caller may do in its namespace. Each role includes the ones before it.</summary>
public enum Role
{
    /// <summary>Reads records, logs, screens and jobs.</summary>
    Viewer = 1,

    /// <summary>Also starts sessions and jobs, types, waits for output, and closes.</summary>
    Operator,

    /// <summary>Also manages tokens and reads the audit trail. In the namespace <c>default</c>, it administers the whole grid.</summary>
    Admin,
}

/// <summary>A token or an OIDC login, without its secret.</summary>
public sealed record TokenInfo
{
    /// <summary>Permanent, and no secret. <c>oidc</c> for an OIDC login.</summary>
    public required string Id { get; init; }

    /// <summary>Stands for the caller in records, logs and the audit trail.</summary>
    public required string Name { get; init; }

    /// <summary>What it may do.</summary>
    public required Role Role { get; init; }

    /// <summary>Where it may do that.</summary>
    public required string Namespace { get; init; }

    /// <summary>It may run programs on workers that allow it.</summary>
    public bool AllowLocal { get; init; }

    /// <summary>Who made it. Null for a grid's first token and for an OIDC login.</summary>
    public string? Creator { get; init; }

    /// <summary>For a browser's sign-in, the id of the token that it came from.</summary>
    public string? ParentId { get; init; }

    /// <summary>When it was made. Null for an OIDC login.</summary>
    public DateTimeOffset? CreateTime { get; init; }

    /// <summary>Null if it never expires.</summary>
    public DateTimeOffset? ExpireTime { get; init; }

    /// <summary>Null unless it is revoked.</summary>
    public DateTimeOffset? RevokeTime { get; init; }

    internal static TokenInfo From(Wire.TokenInfo token) => new()
    {
        Id = token.Id,
        Name = token.Name,
        Role = (Role)token.Role,
        Namespace = token.Namespace,
        AllowLocal = token.AllowLocal,
        Creator = token.Creator.OrNull(),
        ParentId = token.ParentId.OrNull(),
        CreateTime = token.CreateTime?.ToDateTimeOffset(),
        ExpireTime = token.ExpireTime?.ToDateTimeOffset(),
        RevokeTime = token.RevokeTime?.ToDateTimeOffset(),
    };
}

/// <summary>A token that was just made.</summary>
/// <param name="Token">The bearer token. The grid keeps only its hash, and cannot show it again.</param>
/// <param name="Info">Its record.</param>
public sealed record NewToken(string Token, TokenInfo Info)
{
    /// <summary>Leaves the secret out.</summary>
    public override string ToString() => Info.ToString();
}

/// <summary>How to make a token.</summary>
public sealed record TokenOptions
{
    /// <summary>Stands for the caller in records, logs and the audit trail. Default: the role and the id.</summary>
    public string? Name { get; init; }

    /// <summary>Default: the caller's.</summary>
    public string? Namespace { get; init; }

    /// <summary>How long it is good for, which may be <see cref="Timeout.InfiniteTimeSpan"/>. Default: 90 days.</summary>
    public TimeSpan? Lifetime { get; init; }

    /// <summary>Lets an operator run programs on workers that allow it, with the worker's own rights.</summary>
    public bool AllowLocal { get; init; }
}
