using System.Text.Json.Nodes;
using ExpectGrid.Cli.Rows;

namespace ExpectGrid.Cli.Jobs.Reports;

/// <summary>A row for each target, with a column for each saved value, as in <c>disk.exit_code</c>.</summary>
internal static class CsvReport
{
    private static readonly string[] Fixed = ["name", "state", "step", "error", "session", "output"];

    public static async Task<string> FormatAsync(IAsyncEnumerable<JobTarget> targets)
    {
        var rows = await targets.Select(target => Fixed
            .Zip([target.Name, JsonOutput.Name(target.State), target.Step ?? "", target.Error ?? "", target.Session ?? "", target.Output])
            .Concat(target.Saved.SelectMany(saved => Cells(saved.Key, saved.Value))).ToDictionary()).ToListAsync();
        List<string> columns = [.. Fixed.Union(rows.SelectMany(row => row.Keys))];
        return RowWriter.ToCsv(columns, rows.Select(row => columns.Select(column => row.GetValueOrDefault(column, ""))));
    }

    private static IEnumerable<(string, string)> Cells(string name, JsonNode? value) => value switch
    {
        JsonObject fields => fields.SelectMany(field => Cells($"{name}.{field.Key}", field.Value)),
        JsonArray rows => [(name, JsonOutput.Format(rows))],
        _ => [(name, value?.ToString() ?? "")],
    };
}
