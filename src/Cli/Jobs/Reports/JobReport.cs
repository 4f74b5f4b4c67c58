using System.Text;

namespace ExpectGrid.Cli.Jobs.Reports;

/// <summary>Follows a job, and gives its results in the forms that were asked for.</summary>
internal sealed class JobReport(Invocation call, ReportFormat format, IReadOnlyList<(ReportFormat Format, string Path)> files, string? folder, bool detach)
{
    public async Task<int> FollowAsync(GridJob job)
    {
        if (detach)
        {
            await (format == ReportFormat.Json ? ShowAsync(job) : Console.Out.WriteLineAsync(job.Id));
            return ExitCodes.Success;
        }

        JobInfo? info = null;
        try
        {
            using var bar = StandardStream.Error.IsTerminal && format != ReportFormat.Lines ? new ProgressBar() : null;
            await foreach (var progress in job.WatchAsync(call.Cancellation))
            {
                if (info is null && progress.Job.State == JobState.Running && format == ReportFormat.Lines)
                {
                    CommandLine.Note($"Job {job.Id} runs on {Wording.Count(progress.Job.Total, "target")}.");
                }

                info = progress.Job;
                bar?.Show(info);
                if (format == ReportFormat.Lines)
                {
                    Console.Out.Write(string.Concat(progress.Ended.Select(Wording.Lines)));
                }
            }
        }
        catch (Exception error) when (error is OperationCanceledException or GridException { Reason: "UNAVAILABLE" })
        {
            CommandLine.Note($"The job goes on. Follow it with 'expectgrid job watch {job.Id}', or end it with 'expectgrid job cancel {job.Id}'.");
            throw;
        }

        return await WriteAsync(job, info!, linesAreOut: true);
    }

    public async Task<int> ShowAsync(GridJob job) => await WriteAsync(job, await job.GetInfoAsync(call.Cancellation), linesAreOut: false);

    private static async Task WriteAsync(ReportFormat form, Stream output, JobInfo info, IAsyncEnumerable<JobTarget> targets)
    {
        switch (form)
        {
            case ReportFormat.Json:
                await JsonReport.WriteAsync(output, info, targets);
                break;
            case ReportFormat.Junit:
                await JunitReport.WriteAsync(output, info, targets);
                break;
            case ReportFormat.Csv:
                output.Write(Encoding.UTF8.GetBytes(await CsvReport.FormatAsync(targets)));
                break;
            case ReportFormat.Summary:
                output.Write(Encoding.UTF8.GetBytes(await Summary.FormatAsync(info, targets)));
                break;
            default:
                await foreach (var target in targets)
                {
                    output.Write(Encoding.UTF8.GetBytes(Wording.Lines(target)));
                }

                break;
        }
    }

    private async Task<int> WriteAsync(GridJob job, JobInfo info, bool linesAreOut)
    {
        var targets = () => job.ListTargetsAsync(null, call.Cancellation);
        foreach (var (form, path) in files)
        {
            await using var file = File.Create(path);

            // Without the mark, a spreadsheet reads the file in the system's code page.
            file.Write(form == ReportFormat.Csv ? Encoding.UTF8.Preamble : []);
            await WriteAsync(form, file, info, targets());
        }

        await (folder is null ? Task.CompletedTask : OutputFolder.WriteAsync(folder, job, targets(), call.Cancellation));
        await (format == ReportFormat.Lines && linesAreOut ? Task.CompletedTask : WriteAsync(format, StandardStream.Output, info, targets()));
        if (format == ReportFormat.Lines)
        {
            CommandLine.Note(Wording.Status(info));
        }

        return info.Count(TargetState.Failed) + info.Count(TargetState.Skipped) + info.Count(TargetState.Lost) > 0 ? ExitCodes.Failure : ExitCodes.Success;
    }
}
