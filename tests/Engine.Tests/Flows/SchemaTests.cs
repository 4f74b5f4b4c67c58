using System.Text.Json;
using System.Text.Json.Nodes;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Flows.Steps;
using Json.Schema;
using YamlDotNet.Serialization;

namespace ExpectGrid.Engine.Tests.Flows;

public sealed class SchemaTests
{
    private static readonly string Text = new StreamReader(typeof(Flow).Assembly.GetManifestResourceStream("flow.schema.json")!).ReadToEnd();
    private static readonly JsonSchema Schema = JsonSchema.FromText(Text);

    public static TheoryData<string> Examples => [.. Directory.GetFiles(Repository.PathOf("examples"), "*.yaml").Select(file => Path.GetFileName(file))];

    [Fact]
    public void The_schema_has_exactly_the_keys_that_the_reader_takes()
    {
        var root = JsonNode.Parse(Text)!;
        var definitions = root["definitions"]!.AsObject();
        static void HasKeys(JsonNode? schema, IEnumerable<string> keys) => Assert.Equal(keys.Order(), schema!["properties"]!.AsObject().Select(property => property.Key).Order());

        HasKeys(root, FlowReader.Keys);
        HasKeys(definitions["answer"], CaseTemplate.AnswerKeys);
        HasKeys(definitions["case"]!["anyOf"]![1], CaseTemplate.CaseKeys);
        HasKeys(definitions["upload_step"]!["properties"]!["upload"], UploadStep.Keys);
        HasKeys(definitions["download_step"]!["properties"]!["download"]!["anyOf"]![1], DownloadStep.Keys);
        Assert.Equal(StepKinds.All.Count, definitions.Count(definition => definition.Key.EndsWith("_step", StringComparison.Ordinal)));
        Assert.All(StepKinds.All, kind => HasKeys(definitions[$"{kind.Key}_step"], [kind.Key, .. kind.Value.Keys, .. StepKinds.CommonKeys]));
    }

    [Theory, MemberData(nameof(Examples))]
    public void An_editor_accepts_each_example(string name) => Assert.True(Accepts(File.ReadAllText(Repository.PathOf($"examples/{name}"))));

    [Theory, InlineData("name: a"), InlineData("steps: [rnu: a]"), InlineData("steps: [{run: a, timeout: soon}]"), InlineData("steps: [expect: {text: a, regex: b}]")]
    public void An_editor_refuses_what_the_reader_does(string flow) => Assert.Equal((false, 1), (Accepts(flow), Rehearsed.Of(flow).Problems.Count));

    private static bool Accepts(string yaml) =>
        Schema.Evaluate(JsonSerializer.SerializeToElement(new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().Build().Deserialize(yaml))).IsValid;
}
