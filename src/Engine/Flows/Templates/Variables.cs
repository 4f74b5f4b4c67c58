using System.Text.Json;
using System.Text.Json.Nodes;
using Fluid.Values;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>What the templates of one target can see.</summary>
internal sealed class Variables
{
    private readonly Dictionary<string, Binding> _bindings = [];

    /// <summary>When set, it collects the unknown names that an inventory could still supply, and they are no error.</summary>
    public ISet<string>? Wanted { get; init; }

    public IEnumerable<string> Names => _bindings.Keys;

    /// <summary>Null removes the name.</summary>
    public Binding? this[string name]
    {
        get => _bindings.GetValueOrDefault(name);
        set
        {
            _bindings.Remove(name);
            if (value is not null)
            {
                _bindings[name] = value;
            }
        }
    }

    public void Set(string name, JsonNode? data) => _bindings[name] = new Known(new(() => ToValue(data)));

    private static FluidValue ToValue(JsonNode? data) => data switch
    {
        null => NilValue.Instance,
        JsonObject map => DictionaryValue.Create(new Mapping(map.ToDictionary(entry => entry.Key, entry => ToValue(entry.Value)))),
        JsonArray list => ArrayValue.Create([.. list.Select(ToValue)]),
        _ => data.GetValueKind() switch
        {
            JsonValueKind.True or JsonValueKind.False => BooleanValue.Create(data.GetValue<bool>()),
            JsonValueKind.Number when Comparison.Number(data.ToJsonString()) is { } number => NumberValue.Create(number),
            _ => StringValue.Create(data.ToString()),
        },
    };

    internal abstract record Binding;

    internal sealed record Known(Lazy<FluidValue> Value) : Binding;

    /// <summary>Has a value only when the flow runs.</summary>
    /// <param name="Members">The fields that it will have, if they are known.</param>
    internal sealed record Pending(IReadOnlyList<string>? Members = null) : Binding;

    private sealed class Mapping(Dictionary<string, FluidValue> entries) : IFluidIndexable
    {
        public int Count => entries.Count;

        public IEnumerable<string> Keys => entries.Keys;

        public bool TryGetValue(string name, out FluidValue value) => entries.TryGetValue(name, out value!);
    }
}

/// <summary>An expression needs a value that only a run can give.</summary>
internal sealed class PendingValueException : Exception;
