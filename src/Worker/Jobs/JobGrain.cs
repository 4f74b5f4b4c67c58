using ExpectGrid.Contracts;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Jobs;

/// <summary>The work itself runs on the thread pool, so that one job's targets do not take turns on its grain's scheduler.</summary>
[PinnedPlacement]
internal sealed class JobGrain(JobIntake intake, JobCoordination coordination, TargetHost targets) : Grain, IJobGrain
{
    private string JobId => PinnedKey.Parse(this.GetPrimaryKeyString()).Id;

    public async ValueTask<Job> CreateAsync(Caller caller, SessionPolicy policy, CreateJobRequest request)
    {
        var id = JobId;
        var record = await Task.Run(() => intake.StoreAsync(id, caller, policy, request));
        await coordination.AdoptAsync(record);
        return record.Job;
    }

    public ValueTask AdoptAsync() => new(coordination.AdoptAsync(JobId));

    public async ValueTask<TargetProgress> RunTargetAsync(int index, TimeSpan hold)
    {
        var run = targets.RunAsync(JobId, index);
        await ((Task)run.WaitAsync(hold)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        return run.IsCompleted ? await run : TargetProgress.Running;
    }
}
