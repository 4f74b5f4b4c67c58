using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>A live worker.</summary>
public sealed record WorkerInfo
{
    /// <summary>Unique in the cluster.</summary>
    public required string Name { get; init; }

    /// <summary>The pool that it serves.</summary>
    public required string Pool { get; init; }

    /// <summary>Its live sessions.</summary>
    public int Sessions { get; init; }

    /// <summary>The most that it takes. Null: no limit.</summary>
    public int? MaxSessions { get; init; }

    /// <summary>It runs local programs.</summary>
    public bool AllowLocal { get; init; }

    /// <summary>It takes nothing new, and will stop.</summary>
    public bool Draining { get; init; }

    /// <summary>False if it has not answered lately. The other values are then the last that it gave.</summary>
    public bool Responsive { get; init; }

    /// <summary>When it started. Null if it has never answered.</summary>
    public DateTimeOffset? StartTime { get; init; }

    /// <summary>Its version of ExpectGrid.</summary>
    public string? Version { get; init; }

    internal static WorkerInfo From(Wire.WorkerInfo worker) => new()
    {
        Name = worker.Name,
        Pool = worker.Pool,
        Sessions = worker.Sessions,
        MaxSessions = worker.HasMaxSessions ? worker.MaxSessions : null,
        AllowLocal = worker.AllowLocal,
        Draining = worker.Draining,
        Responsive = worker.Responsive,
        StartTime = worker.StartTime?.ToDateTimeOffset(),
        Version = worker.Version.OrNull(),
    };
}
