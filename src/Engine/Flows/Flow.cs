using System.Text.Json.Nodes;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Steps;
using ExpectGrid.Engine.Flows.Templates;

namespace ExpectGrid.Engine.Flows;

/// <summary>A dialogue, read from its YAML. It never changes, so all targets of a job share it.</summary>
internal sealed record Flow(Place Place, IReadOnlyList<Step> Steps)
{
    public const string Reason = "INVALID_FLOW";

    public string? Name { get; init; }

    public Template? Target { get; init; }

    public IReadOnlyList<Template> Command { get; init; } = [];

    public Template? Profile { get; init; }

    public Template? User { get; init; }

    public Template? Password { get; init; }

    public Template? EnablePassword { get; init; }

    public Template? Folder { get; init; }

    public IReadOnlyDictionary<string, Template> Env { get; init; } = new Dictionary<string, Template>();

    public IReadOnlyDictionary<string, JsonNode?> Variables { get; init; } = new Dictionary<string, JsonNode?>();

    public int? Cols { get; init; }

    public int? Rows { get; init; }

    public string? Term { get; init; }

    public string? Encoding { get; init; }

    public TimeSpan? ConnectTimeout { get; init; }

    /// <summary>The names that follow <c>secrets.</c> anywhere in it.</summary>
    public IReadOnlySet<string> Secrets { get; init; } = new HashSet<string>();

    /// <summary>The variables that its templates and conditions name.</summary>
    public IReadOnlySet<string> Uses { get; init; } = new HashSet<string>();

    /// <summary>It has no target of its own, or speaks of the <c>host</c>.</summary>
    public bool ExpectsInventory => (Target is null && Command.Count == 0) || Uses.Contains("host");

    /// <summary>Its sessions are programs on a worker.</summary>
    public bool IsLocal => Target is null && Command.Count > 0;
}

/// <summary>What a job gives to the flow on each of its targets.</summary>
/// <param name="ReadFile">Gives a file that the flow names, or throws <see cref="EngineException"/>.</param>
internal sealed record FlowInputs(Func<string, ReadOnlyMemory<byte>> ReadFile)
{
    /// <summary>They win over the flow's and the host's.</summary>
    public IReadOnlyDictionary<string, JsonNode?> Variables { get; init; } = new Dictionary<string, JsonNode?>();

    /// <summary>For targets that name none.</summary>
    public ProfileChoice? Profile { get; init; }

    /// <summary>For targets that name none.</summary>
    public string? User { get; init; }
}

/// <summary>A built-in profile's name, or else the text of a file.</summary>
internal sealed record ProfileChoice(string Name, string? Yaml = null);
