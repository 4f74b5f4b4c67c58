using System.Text;
using System.Text.Json.Nodes;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Tests.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Tests.Matching;

/// <summary>Dialogues with the answers that Expect 5.45.4 gave.</summary>
public class ExpectCasesTests
{
    private static readonly string[] Cases = File.ReadAllLines(Path.Combine(Repository.Root, "tests/Engine.Tests/Matching/expect.jsonl"));

    public static TheoryData<int> Lines => [.. Enumerable.Range(1, 431)];

    [Theory]
    [MemberData(nameof(Lines))]
    public async Task Each_step_gives_the_result_that_Expect_gave(int line)
    {
        var dialogue = JsonNode.Parse(Cases[line - 1])!;
        var rig = new Rig().Print(Encoding.UTF8.GetBytes((string)dialogue["output"]!)).End();
        foreach (var step in dialogue["steps"]!.AsArray())
        {
            var patterns = step!["patterns"]!.AsArray().Select(pattern => new Pattern(
                Enum.Parse<PatternKind>((string)pattern!["kind"]!, ignoreCase: true), (string)pattern["pattern"]!, (bool?)pattern["ignore_case"] ?? false));

            var result = await rig.ExpectAsync(Wait.For(patterns) with { View = View.Raw });

            var actual = new JsonObject { ["outcome"] = result.Outcome.ToString().ToLowerInvariant(), ["before"] = result.Before };
            if (result.Index is { } index)
            {
                (actual["index"], actual["match"]) = (index, result.Match);
                actual["groups"] = new JsonObject(result.Groups.Select(group =>
                    KeyValuePair.Create($"{group.Number}", (JsonNode?)new JsonObject { ["value"] = group.Value, ["start"] = (int)group.Start })));
            }

            Assert.True(JsonNode.DeepEquals(step["result"], actual), $"{dialogue["name"]}: {step.ToJsonString()} gave {actual.ToJsonString()}");
        }
    }
}
