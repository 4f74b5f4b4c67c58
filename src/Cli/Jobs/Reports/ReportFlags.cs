using System.CommandLine;

namespace ExpectGrid.Cli.Jobs.Reports;

internal enum ReportFormat
{
    Summary,
    Lines,
    Json,
    Csv,
    Junit,
}

/// <summary>How a job's results are shown and where they are kept.</summary>
internal sealed class ReportFlags
{
    private readonly Option<ReportFormat?> _format = Flags.Choice<ReportFormat>("--format", "What goes to standard output. Default: summary on a terminal, else lines.");
    private readonly Option<string?> _csv = Flags.Text("--csv", "FILE", "Also write the results as CSV.");
    private readonly Option<string?> _junit = Flags.Text("--junit", "FILE", "Also write the results as JUnit XML.");
    private readonly Option<string?> _folder = Flags.Text("--output-dir", "DIR", "Also write each target's output and downloads there.");

    public void AddTo(Command command) => Array.ForEach<Option>([Verb.Json, _format, _csv, _junit, _folder], command.Add);

    /// <summary>Refuses a place that cannot be written now, before the job has changed anything.</summary>
    public JobReport Prepare(Invocation call, bool detach = false)
    {
        var format = call.Json ? (call.Get(_format) is null or ReportFormat.Json ? ReportFormat.Json : throw call.Usage("Give --json or --format, not both."))
            : call.Get(_format) ?? (StandardStream.Output.IsTerminal ? ReportFormat.Summary : ReportFormat.Lines);
        List<(ReportFormat Format, string Path)> files = [.. new[] { (ReportFormat.Csv, call.Get(_csv)!), (ReportFormat.Junit, call.Get(_junit)!) }.Where(file => file.Item2 is not null)];
        var folder = call.Get(_folder);
        if (detach && (files.Count > 0 || folder is not null || format is ReportFormat.Csv or ReportFormat.Junit))
        {
            throw call.Usage("With --detach there are no results to write yet. Give those options to 'job watch' or 'job show' later.");
        }

        if (folder == "" || files.Exists(file => file.Path is "" or ['-', ..]))
        {
            throw call.Usage("--csv, --junit and --output-dir take a path. For standard output, use --format.");
        }

        if (folder is not null)
        {
            Directory.CreateDirectory(folder);
        }

        foreach (var (_, path) in files)
        {
            using var probe = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite, 0, Path.Exists(path) ? FileOptions.None : FileOptions.DeleteOnClose);
        }

        return new(call, format, files, folder, detach);
    }
}
