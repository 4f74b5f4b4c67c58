using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Inventories;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Worker.Jobs;

/// <summary>A job's request in the engine's terms: what all of its targets share.</summary>
internal sealed class JobScript
{
    public JobScript(CreateJobRequest request)
    {
        Request = request;
        Inputs = new(name => request.Files.TryGetValue(name, out var content) ? content.Memory
            : throw new EngineException(Fault.NotFound, "FILE_NOT_FOUND", $"The file '{name}' did not come with the job. Add it to the job's files under that name."))
        {
            Variables = VariablesOf(request.Variables),
            User = OrNull(request.Session?.User),
            Profile = request.Session?.Profile switch
            {
                { HasYaml: true } own => new(OrNull(own.FileName) ?? "profile", own.Yaml),
                { HasName: true } builtIn => new(builtIn.Name),
                _ => null,
            },
        };
        Flow = FlowReader.Read(request.Flow, OrNull(request.FlowFile) ?? "flow", Inputs.ReadFile);
    }

    public CreateJobRequest Request { get; }

    public Flow Flow { get; }

    public FlowInputs Inputs { get; }

    /// <summary>Null for the one target of a job with no inventory, which has no address.</summary>
    public static InventoryHost? HostOf(JobHost host) => host.Host == "" ? null
        : new(OrNull(host.Name) ?? host.Host, host.Host, host.Port == 0 ? null : host.Port, OrNull(host.User))
        {
            Profile = OrNull(host.Profile),
            Groups = host.Groups,
            Variables = VariablesOf(host.Variables),
        };

    public static Struct ToStruct(JsonObject data) => new() { Fields = { data.ToDictionary(field => field.Key, field => ToValue(field.Value)) } };

    private static Value ToValue(JsonNode? data) => data?.GetValueKind() switch
    {
        null => Value.ForNull(),
        JsonValueKind.Object => Value.ForStruct(ToStruct(data.AsObject())),
        JsonValueKind.Array => Value.ForList([.. data.AsArray().Select(ToValue)]),
        JsonValueKind.Number => Value.ForNumber(double.Parse(data.ToJsonString(), CultureInfo.InvariantCulture)),
        _ => Value.ForString(data.ToString()),
    };

    private static Dictionary<string, JsonNode?> VariablesOf(Struct? variables) => variables?.Fields.ToDictionary(field => field.Key, field => ToJson(field.Value)) ?? [];

    private static JsonNode? ToJson(Value value) => value.KindCase switch
    {
        Value.KindOneofCase.StringValue => value.StringValue,
        Value.KindOneofCase.NumberValue when double.IsFinite(value.NumberValue) => value.NumberValue,
        Value.KindOneofCase.BoolValue => value.BoolValue,
        Value.KindOneofCase.StructValue => new JsonObject(VariablesOf(value.StructValue)),
        Value.KindOneofCase.ListValue => new JsonArray([.. value.ListValue.Values.Select(ToJson)]),
        _ => null,
    };

    private static string? OrNull(string? text) => string.IsNullOrEmpty(text) ? null : text;
}
