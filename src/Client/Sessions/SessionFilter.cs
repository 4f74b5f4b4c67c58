using System.Collections.ObjectModel;

namespace ExpectGrid;

/// <summary>Which sessions to list.</summary>
public sealed record SessionFilter
{
    /// <summary>Only sessions with all of these labels.</summary>
    public IReadOnlyDictionary<string, string> Labels { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Only sessions in one of these states. Default: any.</summary>
    public IReadOnlyList<SessionState> States { get; init; } = [];
}
