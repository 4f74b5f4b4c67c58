using System.Text.Json.Nodes;

namespace ExpectGrid.Engine.Inventories;

/// <param name="Name">Unique in its inventory.</param>
/// <param name="Host">A host name or an IP address, without brackets.</param>
internal sealed record InventoryHost(string Name, string Host, int? Port = null, string? User = null)
{
    public string? Profile { get; init; }

    public IReadOnlyList<string> Groups { get; init; } = [];

    /// <summary>Text, or lists and mappings of text. Never changed, so hosts may share values.</summary>
    public IReadOnlyDictionary<string, JsonNode?> Variables { get; init; } = System.Collections.Immutable.ImmutableDictionary<string, JsonNode?>.Empty;
}
