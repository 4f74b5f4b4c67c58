using System.Text;

namespace ExpectGrid.Cli.Jobs.Reports;

/// <summary>The results for a person: targets that ended alike are shown once, and the failures come last.</summary>
internal static class Summary
{
    private const int MostNames = 8;

    public static async Task<string> FormatAsync(JobInfo job, IAsyncEnumerable<JobTarget> targets)
    {
        OrderedDictionary<(TargetState State, string Output, string Trouble), (List<string> Names, string? Session)> groups = [];
        var downloads = 0;
        await foreach (var target in targets)
        {
            var key = (target.State, target.Output, string.Join('\n', Wording.Trouble(target)));
            groups.TryAdd(key, ([], target.Session));
            groups[key].Names.Add(target.Name);
            downloads += target.Files.Count;
        }

        var text = new StringBuilder();
        foreach (var ((state, output, trouble), (names, session)) in groups.OrderBy(group => Rank(group.Key.State)).ThenByDescending(group => group.Value.Names.Count))
        {
            var log = state is TargetState.Failed or TargetState.Lost && session is not null ? $"\nlog{(names.Count > 1 ? $" of {TextTable.Visible(names[0])}" : "")}: expectgrid log {session}" : "";
            text.Append(Paint(state, $"{JsonOutput.Name(state)}{(names.Count > 1 ? $" ({names.Count})" : "")}:")).Append(' ').Append(Wording.Names(names, MostNames)).Append('\n');
            text.AppendJoin("", Wording.OutputLines(output).Select(line => $"    {line}\n"));
            text.AppendJoin("", Wording.OutputLines(trouble + log).Select(line => $"  {line}\n")).Append('\n');
        }

        text.Append(Wording.Status(job)).Append('\n');
        text.Append(downloads > 0 ? $"To get its {Wording.Count(downloads, "downloaded file")}: expectgrid job show {job.Id} --output-dir DIR\n" : "");
        return text.Append(job.State is JobState.Failed or JobState.Cancelled ? $"To run what did not succeed again: expectgrid job retry {job.Id}\n" : "").ToString();
    }

    private static int Rank(TargetState state) => state switch { TargetState.Succeeded => 0, TargetState.Failed or TargetState.Lost => 2, _ => 1 };

    private static string Paint(TargetState state, string text) =>
        StandardStream.Output.IsTerminal && Environment.GetEnvironmentVariable("NO_COLOR") is null or "" && Environment.GetEnvironmentVariable("TERM") != "dumb"
            ? $"\e[{Rank(state) switch { 0 => 32, 1 => 33, _ => 31 }}m{text}\e[0m"
            : text;
}
