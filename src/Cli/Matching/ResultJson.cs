using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Matching;

internal static class ResultJson
{
    public static JsonObject Of(string? session, ExpectResult result) => new()
    {
        ["session"] = session,
        ["outcome"] = JsonOutput.Name(result.Outcome),
        ["index"] = result.Index,
        ["before"] = result.Before,
        ["match"] = result.Match,
        ["groups"] = Of(result.Groups),
        ["hints"] = JsonOutput.Array(result.Hints),
        ["before_truncated"] = result.BeforeTruncated,
        ["before_offset"] = result.BeforeOffset,
        ["match_offset"] = result.MatchOffset,
        ["end_offset"] = result.EndOffset,
        ["masked"] = result.Masked,
    };

    public static JsonObject Of(RunResult result) => new()
    {
        ["outcome"] = JsonOutput.Name(result.Outcome),
        ["output"] = result.Output,
        ["exit_code"] = result.ExitCode,
        ["signal"] = result.Signal,
        ["error"] = result.Error,
        ["rows"] = result.Rows is { } rows ? Rows.RowWriter.ToJson(rows) : null,
        ["prompt"] = result.Prompt,
        ["hints"] = JsonOutput.Array(result.Hints),
        ["truncated"] = result.Truncated,
        ["start_offset"] = result.StartOffset,
        ["end_offset"] = result.EndOffset,
        ["masked"] = result.Masked,
    };

    public static JsonObject Of(IReadOnlyDictionary<string, MatchGroup> groups) =>
        new(groups.Select(group => KeyValuePair.Create<string, JsonNode?>(group.Key, new JsonObject { ["value"] = group.Value.Value, ["start"] = group.Value.Start })));
}
