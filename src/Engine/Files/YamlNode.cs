using System.Globalization;
using System.Text.Json.Nodes;

namespace ExpectGrid.Engine.Files;

/// <summary>A value in a YAML file. Each <c>As</c> method throws an error that names the place if the value is of another kind.</summary>
internal abstract class YamlNode(Place place)
{
    public Place Place { get; } = place;

    /// <summary>Nothing, <c>~</c> or <c>null</c>.</summary>
    public bool IsNull => this is YamlScalar { IsPlain: true, Value: "" or "~" or "null" or "Null" or "NULL" };

    public EngineException Error(string message) => Place.Error(message);

    /// <summary>A scalar exactly as written: <c>007</c>, <c>1.10</c> and <c>no</c> stay what they are.</summary>
    public string AsText() => (this as YamlScalar)?.Value ?? throw Expected("text", " Put it in quotes if it starts with [ or {, or holds ': '.");

    public bool AsBool() => (this as YamlScalar)?.Value.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => true,
        "false" or "no" or "off" => false,
        _ => throw Expected("true or false"),
    };

    public int AsInt(int min = 0, int max = int.MaxValue) =>
        int.TryParse((this as YamlScalar)?.Value, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number) && number >= min && number <= max
            ? number : throw Expected(max == int.MaxValue ? $"a whole number from {min}" : $"a whole number from {min} to {max}");

    public TimeSpan AsDuration() =>
        this is YamlScalar scalar && Durations.TryParse(scalar.Value, out var duration) ? duration : throw Expected("a time such as 500ms, 30s, 5m or 1h30m");

    public YamlMap AsMap() => this as YamlMap ?? (IsNull ? new YamlMap(Place, []) : throw Expected("lines of 'key: value'"));

    public IReadOnlyList<YamlNode> AsList() => (this as YamlList)?.Items ?? (IsNull ? [] : throw Expected("a list, with '- ' before each item"));

    /// <summary>The items of a list, or this value as the only item.</summary>
    public IReadOnlyList<YamlNode> AsOneOrMany() => this is YamlList || IsNull ? AsList() : [this];

    /// <summary>The value as data. Every scalar is text, as written, and a null is empty text.</summary>
    public JsonNode ToJson() => this switch
    {
        YamlMap map => new JsonObject(map.Entries.Select(entry => KeyValuePair.Create(entry.Key.Value, (JsonNode?)entry.Value.ToJson()))),
        YamlList list => new JsonArray([.. list.Items.Select(item => item.ToJson())]),
        _ => JsonValue.Create(IsNull ? "" : AsText()),
    };

    private EngineException Expected(string what, string remedy = "") => Error($"Expected {what}, but found " + this switch
    {
        YamlScalar { Value: "" } => "nothing",
        YamlScalar { Value: var text } => $"'{(text.Length > 40 ? text[..40] + "..." : text).ReplaceLineEndings(" ")}'",
        YamlList => "a list",
        _ => "a mapping",
    } + "." + remedy);
}

internal sealed class YamlScalar(Place place, string value, bool isPlain) : YamlNode(place)
{
    public string Value { get; } = value;

    /// <summary>Written without quotes, and not as a block.</summary>
    public bool IsPlain { get; } = isPlain;
}

internal sealed class YamlList(Place place, IReadOnlyList<YamlNode> items) : YamlNode(place)
{
    public IReadOnlyList<YamlNode> Items { get; } = items;
}

internal sealed class YamlMap(Place place, IReadOnlyList<(YamlScalar Key, YamlNode Value)> entries) : YamlNode(place)
{
    /// <summary>In the file's order. No key comes twice.</summary>
    public IReadOnlyList<(YamlScalar Key, YamlNode Value)> Entries { get; } = entries;

    public YamlNode? this[string key] => Entries.FirstOrDefault(entry => entry.Key.Value == key).Value;

    public YamlNode Required(string key) => this[key] ?? throw Error($"'{key}' is missing here. Add it.");

    /// <summary>Refuses any other key, and suggests the one that was meant.</summary>
    public YamlMap Only(params IReadOnlyCollection<string> keys) =>
        Entries.FirstOrDefault(entry => !keys.Contains(entry.Key.Value)).Key is { } unknown
            ? throw unknown.Error($"Unknown key '{unknown.Value}'. {Spelling.Suggest(unknown.Value, keys)}")
            : this;
}
