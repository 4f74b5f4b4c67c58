using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Viewing;

internal static class SearchVerb
{
    public static IEnumerable<Command> All()
    {
        var text = new Argument<string>("TEXT") { Description = "What to look for. Colours and other escape codes in the logs are ignored." };
        var regex = Flags.Switch("--regex", "TEXT is a regular expression, in line mode.");
        var ignoreCase = Flags.Switch("--ignore-case", "Ignore letter case.");
        var session = Flags.Text("--session", "ID", "Only this session's log.");
        var labels = Flags.Texts("--label", "K=V", "Only sessions with this label. May be repeated.");
        var limit = Flags.Number("--limit", "N", "Stop after N lines.", 1);
        yield return new Verb("search", "Find lines in the logs, and print session, offset and line.") { text, regex, ignoreCase, session, labels, limit, Verb.Json }.Runs(async call =>
        {
            var pattern = new Pattern(call.Get(regex) ? PatternKind.Regex : PatternKind.Text, call.Get(text)) { IgnoreCase = call.Get(ignoreCase) };
            var filter = new SessionFilter { Labels = call.Pairs(labels) };
            var hits = (call.Get(session) switch
            {
                null => call.Grid.SearchAsync(pattern, filter, call.Cancellation),
                "" => throw call.Usage("--session takes a session's id or name."),
                var id when filter.Labels.Count == 0 => call.Grid.Session(id).SearchAsync(pattern, call.Cancellation),
                _ => throw call.Usage("Give --session or --label, not both."),
            }).Take((int)(call.Get(limit) ?? int.MaxValue));
            if (call.Json)
            {
                JsonOutput.Write(JsonOutput.Array(await hits.Select(Json).ToListAsync(call.Cancellation)));
                return ExitCodes.Success;
            }

            var found = false;
            await foreach (var hit in hits)
            {
                found = true;
                Console.Out.WriteLine($"{hit.SessionId}\t{hit.Offset}\t{TextTable.Visible(hit.Line)}");
            }

            if (!found)
            {
                CommandLine.Note("No line matches.");
            }

            return ExitCodes.Success;
        });
    }

    private static JsonNode Json(SearchHit hit) => new JsonObject
    {
        ["session"] = hit.SessionId,
        ["name"] = hit.SessionName,
        ["offset"] = hit.Offset,
        ["time"] = hit.Time,
        ["line"] = hit.Line,
        ["match"] = hit.Match,
        ["truncated"] = hit.Truncated,
    };
}
