using System.CommandLine;
using System.Globalization;
using ExpectGrid.Cli.Jobs.Reports;
using ExpectGrid.Engine.Flows;

namespace ExpectGrid.Cli.Jobs;

internal static class JobVerbs
{
    public static IEnumerable<Command> All()
    {
        yield return new Command("job", "Run a flow on many hosts, and follow, cancel or retry it.") { JobStart.Run(), FlowCheck.Verb(), List(), Show(), Watch(), Cancel(), Retry(), Schema() };
        yield return JobStart.Exec();
    }

    private static Argument<string> JobId() => new("JOB") { Description = "The job's id." };

    private static Verb List()
    {
        var state = Flags.Choice<JobState>("--state", "Only jobs in this state.");
        return new Verb("ls", "List jobs, newest first.") { state, Verb.Json }.Runs(async call =>
        {
            var jobs = await call.Grid.ListJobsAsync(call.Get(state) is { } only ? [only] : null, call.Cancellation).ToListAsync(call.Cancellation);
            var rows = jobs.Select(job => new[]
            {
                job.Id, JsonOutput.Name(job.State), string.Create(CultureInfo.InvariantCulture, $"{job.Count(TargetState.Succeeded)}/{job.Total}"), TextTable.Time(job.CreateTime), job.Creator, job.Name,
            });
            return call.Print(() => JsonOutput.Array(jobs.Select(JsonReport.Of)), TextTable.Format(rows.Prepend(["ID", "STATE", "SUCCEEDED", "CREATED", "BY", "NAME"])));
        });
    }

    private static Verb Show() => Reporting(new("show", "Show a job's results so far. The exit code is 1 if a target has ended and did not succeed."),
        (call, job, flags) => flags.Prepare(call).ShowAsync(job));

    private static Verb Watch() => Reporting(new("watch", "Follow a job to its end, as 'job run' does."), (call, job, flags) => flags.Prepare(call).FollowAsync(job));

    private static Verb Retry()
    {
        var detach = Flags.Switch("--detach", "Print the job's id, and do not wait for it.");
        return Reporting(new("retry", "Run the failed, lost and skipped targets of a job again, from their first step.") { detach }, async (call, job, flags) =>
        {
            var report = flags.Prepare(call, call.Get(detach));
            await job.RetryAsync(call.Cancellation);
            return await report.FollowAsync(job);
        });
    }

    private static Verb Cancel()
    {
        var id = JobId();
        return new Verb("cancel", "Skip the targets that have not started, and close the sessions of those that run.") { id, Verb.Json }.Runs(async call =>
        {
            var job = call.Grid.Job(call.Get(id));
            await job.CancelAsync(call.Cancellation);
            var info = await job.WaitAsync(call.Cancellation);
            if (call.Json)
            {
                await JsonReport.WriteAsync(StandardStream.Output, info, job.ListTargetsAsync(null, call.Cancellation));
                return ExitCodes.Success;
            }

            return call.Print(() => JsonReport.Of(info), Wording.Status(info));
        });
    }

    private static Verb Schema() => new Verb("schema", "Print the JSON Schema of flows, for an editor.").Runs(async call =>
    {
        await using var schema = typeof(Flow).Assembly.GetManifestResourceStream("flow.schema.json")!;
        await schema.CopyToAsync(StandardStream.Output, call.Cancellation);
        return ExitCodes.Success;
    });

    private static Verb Reporting(Verb verb, Func<Invocation, GridJob, ReportFlags, Task<int>> run)
    {
        var (id, flags) = (JobId(), new ReportFlags());
        verb.Add(id);
        flags.AddTo(verb);
        return verb.Runs(call => run(call, call.Grid.Job(call.Get(id)), flags));
    }
}
