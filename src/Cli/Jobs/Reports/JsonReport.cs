using System.Text;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Jobs.Reports;

internal static class JsonReport
{
    public static JsonObject Of(JobInfo job) => new()
    {
        ["id"] = job.Id,
        ["name"] = job.Name,
        ["state"] = JsonOutput.Name(job.State),
        ["counts"] = new JsonObject(Enum.GetValues<TargetState>().Select(state => KeyValuePair.Create(JsonOutput.Name(state), (JsonNode?)job.Count(state))).Prepend(new("total", job.Total))),
        ["pool"] = job.Pool,
        ["coordinator"] = job.Coordinator,
        ["creator"] = job.Creator,
        ["round"] = job.Round,
        ["create_time"] = job.CreateTime,
        ["end_time"] = job.EndTime,
    };

    /// <summary>One object on one line, written target by target.</summary>
    public static async Task WriteAsync(Stream output, JobInfo job, IAsyncEnumerable<JobTarget> targets)
    {
        await using var writer = new StreamWriter(output, new UTF8Encoding(false), 64 << 10, leaveOpen: true);
        writer.Write(JsonOutput.Format(Of(job))[..^1] + ",\"targets\":[");
        await foreach (var (index, target) in targets.Index())
        {
            writer.Write((index == 0 ? "" : ",") + JsonOutput.Format(Of(target)));
        }

        writer.Write("]}\n");
    }

    private static JsonObject Of(JobTarget target) => new()
    {
        ["name"] = target.Name,
        ["state"] = JsonOutput.Name(target.State),
        ["session"] = target.Session,
        ["worker"] = target.Worker,
        ["error"] = target.Error,
        ["error_reason"] = target.ErrorReason,
        ["step"] = target.Step,
        ["hints"] = JsonOutput.Array(target.Hints),
        ["output"] = target.Output,
        ["saved"] = target.Saved,
        ["files"] = JsonOutput.Array(target.Files),
        ["connections"] = target.Connections,
        ["start_time"] = target.StartTime,
        ["end_time"] = target.EndTime,
    };
}
