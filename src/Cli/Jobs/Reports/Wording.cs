namespace ExpectGrid.Cli.Jobs.Reports;

/// <summary>What the forms for people have in common. No text of a far end or an inventory can send the terminal a command.</summary>
internal static class Wording
{
    private static readonly TargetState[] Order = [TargetState.Succeeded, TargetState.Failed, TargetState.Lost, TargetState.Skipped, TargetState.Running, TargetState.Pending];

    public static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Names(IReadOnlyList<string> names, int most) =>
        TextTable.Visible(string.Join(", ", names.Take(most))) + (names.Count > most ? $" and {names.Count - most} more" : "");

    /// <summary>As in <c>97 succeeded, 3 failed</c>.</summary>
    public static string Counts(JobInfo job) => string.Join(", ", Order.Where(state => job.Count(state) > 0).Select(state => $"{job.Count(state)} {JsonOutput.Name(state)}"));

    public static string Status(JobInfo job) => $"Job {job.Id} {job.State switch
    {
        JobState.Running => "is running",
        JobState.Cancelled => "was cancelled",
        _ => "is over",
    }}: {Counts(job)}.";

    /// <summary>The step, the error and the hints, each on a line.</summary>
    public static IEnumerable<string> Trouble(JobTarget target) =>
        new[] { target.Step is { } step ? $"step: {step}" : null, target.Error is { } error ? $"error: {error}" : null }
            .OfType<string>().Concat(target.Hints.Select(hint => $"hint: {hint}")).Select(TextTable.Visible);

    public static IEnumerable<string> OutputLines(string output) =>
        output == "" ? [] : output.Split('\n').Select(line => line.Any(c => char.IsControl(c) && c != '\t') ? TextTable.Visible(line) : line);

    /// <summary>Each line starts with the target's name: <c>NAME | output</c>, then <c>NAME: state</c>.</summary>
    public static string Lines(JobTarget target)
    {
        var name = TextTable.Visible(target.Name);
        var facts = Trouble(target).Prepend(JsonOutput.Name(target.State)).Concat(target.Files.Select(file => $"downloaded: {TextTable.Visible(file)}"));
        return string.Concat(OutputLines(target.Output).Select(line => $"{name} | {line}\n").Concat(facts.Select(fact => $"{name}: {fact}\n")));
    }
}
