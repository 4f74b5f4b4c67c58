using System.Diagnostics;
using System.Text.Json.Nodes;
using ExpectGrid.Support.Grids;
using YamlDotNet.RepresentationModel;

namespace ExpectGrid.Grid.Tests.Kubernetes;

/// <summary>The objects that would be applied to a cluster. Every scalar is a string.</summary>
internal sealed class Manifests
{
    private readonly List<JsonNode> _objects = [];

    public static string PathOf(string name) => Repository.PathOf($"deploy/k8s/{name}");

    public static IEnumerable<JsonNode> Each(JsonNode? list) => list?.AsArray().OfType<JsonNode>() ?? [];

    public Task AddKustomizationAsync(string folder) =>
        AddOutputAsync(new(Needs.Program("kubectl"), ["kustomize", PathOf(folder)]) { Environment = { ["KUBECONFIG"] = PathOf("lint/no-cluster.yaml") } });

    public async Task AddOutputAsync(ProcessStartInfo command)
    {
        var yaml = new YamlStream();
        yaml.Load(new StringReader((await ChildProcess.RunAsync(command)).Exits(0).Output));
        _objects.AddRange(yaml.Documents.Select(document => ToJson(document.RootNode)));
    }

    public void AddSecret(string name, params (string Key, string Value)[] entries) => _objects.Add(new JsonObject
    {
        ["kind"] = "Secret",
        ["metadata"] = new JsonObject { ["name"] = name },
        ["data"] = new JsonObject(entries.Select(entry => KeyValuePair.Create<string, JsonNode?>(entry.Key, Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes(entry.Value))))),
    });

    public JsonNode Get(string kind, string name) => Find(kind, name) ?? throw new KeyNotFoundException($"There is no {kind} {name}.");

    /// <summary>The entries of the Secret or ConfigMap that a pod refers to.</summary>
    public Dictionary<string, string> DataOf(string kind, JsonNode reference)
    {
        var name = $"{reference["name"] ?? reference["secretName"]}";
        var data = ($"{reference["optional"]}" == "true" ? Find(kind, name) : Get(kind, name))?["data"]!.AsObject() ?? [];
        return data.ToDictionary(entry => entry.Key, entry => kind == "Secret" ? System.Text.Encoding.UTF8.GetString(Convert.FromBase64String($"{entry.Value}")) : $"{entry.Value}");
    }

    private static JsonNode ToJson(YamlNode node) => node switch
    {
        YamlMappingNode map => new JsonObject(map.Select(entry => KeyValuePair.Create<string, JsonNode?>($"{entry.Key}", ToJson(entry.Value)))),
        YamlSequenceNode list => new JsonArray([.. list.Select(ToJson)]),
        _ => JsonValue.Create($"{node}"),
    };

    private JsonNode? Find(string kind, string name) => _objects.Find(each => $"{each["kind"]}" == kind && $"{each["metadata"]!["name"]}" == name);
}
