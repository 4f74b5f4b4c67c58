using System.Text.Json.Nodes;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Inventories;

namespace ExpectGrid.Engine.Tests.Flows;

/// <summary>What <c>job check</c> finds in a flow, for the host db1 with the variable <c>value</c>.</summary>
internal sealed record Rehearsed(List<string> Lines, List<string> Problems)
{
    public static Rehearsed Of(string text, string value = "x")
    {
        var inputs = new FlowInputs(name => throw new EngineException(Fault.NotFound, "FILE_NOT_FOUND", $"There is no file '{name}'."));
        List<Problem> problems = [];
        var host = new InventoryHost("db1", "db1") { Variables = new Dictionary<string, JsonNode?> { ["value"] = value } };
        var rehearsal = FlowReader.TryRead(text, "f", inputs.ReadFile, problems) is { } flow ? Rehearsal.Of(flow, host, inputs) : null;
        return new(rehearsal?.Lines ?? [], (rehearsal?.Problems ?? problems).ConvertAll(problem => $"{problem}"));
    }
}
