using System.Text.Json.Nodes;
using ExpectGrid.Connections;
using ExpectGrid.Jobs;

namespace ExpectGrid;

/// <summary>Where a job is in its life.</summary>
public enum JobState
{
    /// <summary>Some targets have not ended.</summary>
    Running = 1,

    /// <summary>Over, and every target succeeded.</summary>
    Succeeded = 2,

    /// <summary>Over, and some target did not succeed.</summary>
    Failed = 3,

    /// <summary>Over, because it was cancelled.</summary>
    Cancelled = 4,
}

/// <summary>Where a job's target is in its life.</summary>
public enum TargetState
{
    /// <summary>Waits for its turn.</summary>
    Pending = 1,

    /// <summary>Connects, or runs the flow.</summary>
    Running = 2,

    /// <summary>The flow reached its end.</summary>
    Succeeded = 3,

    /// <summary>It could not connect, a step failed, or it was cancelled while it ran.</summary>
    Failed = 4,

    /// <summary>Never started, because of the failure budget or a cancel.</summary>
    Skipped = 5,

    /// <summary>Its worker died. How far the flow got is unknown.</summary>
    Lost = 6,
}

/// <summary>A job's record at one moment.</summary>
public sealed class JobInfo
{
    private readonly Wire.Job _wire;

    internal JobInfo(Wire.Job wire) => _wire = wire;

    /// <summary>Unique and permanent.</summary>
    public string Id => _wire.Id;

    /// <summary>For people. Not unique.</summary>
    public string Name => _wire.Name;

    /// <summary>Where it is in its life.</summary>
    public JobState State => (JobState)_wire.State;

    /// <summary>The number of its targets.</summary>
    public int Total => _wire.Counts.Total;

    /// <summary>The pool of workers that it runs in.</summary>
    public string Pool => _wire.Pool;

    /// <summary>The name of the worker that coordinates it, or did so last.</summary>
    public string Coordinator => _wire.Coordinator;

    /// <summary>Who created it.</summary>
    public string Creator => _wire.Creator;

    /// <summary>1, plus the number of times that it was retried.</summary>
    public int Round => _wire.Round;

    /// <summary>When it was created.</summary>
    public DateTimeOffset CreateTime => _wire.CreateTime.ToDateTimeOffset();

    /// <summary>Null while it runs.</summary>
    public DateTimeOffset? EndTime => _wire.EndTime?.ToDateTimeOffset();

    /// <summary>The number of its targets in one state.</summary>
    public int Count(TargetState state) => state switch
    {
        TargetState.Pending => _wire.Counts.Pending,
        TargetState.Running => _wire.Counts.Running,
        TargetState.Succeeded => _wire.Counts.Succeeded,
        TargetState.Failed => _wire.Counts.Failed,
        TargetState.Skipped => _wire.Counts.Skipped,
        TargetState.Lost => _wire.Counts.Lost,
        _ => 0,
    };
}

/// <summary>One target of a job, with its result so far.</summary>
public sealed class JobTarget
{
    private readonly Wire.JobTarget _wire;

    internal JobTarget(Wire.JobTarget wire) => _wire = wire;

    /// <summary>Its place among the job's hosts, from 0.</summary>
    public int Index => _wire.Index;

    /// <summary>The host's name.</summary>
    public string Name => _wire.Name;

    /// <summary>Where it is in its life.</summary>
    public TargetState State => (TargetState)_wire.State;

    /// <summary>The id of its session, which has its log. Null if it has none.</summary>
    public string? Session => _wire.Session.OrNull();

    /// <summary>The name of the worker that runs or ran it.</summary>
    public string? Worker => _wire.Worker.OrNull();

    /// <summary>Why it did not succeed, for people.</summary>
    public string? Error => _wire.Error.OrNull();

    /// <summary>The permanent reason behind the error, as in <c>TIMEOUT</c>.</summary>
    public string? ErrorReason => _wire.ErrorReason.OrNull();

    /// <summary>The step that failed, with its line in the flow. Null if none had started.</summary>
    public string? Step => _wire.Step.OrNull();

    /// <summary>Checked reasons why that step missed.</summary>
    public IReadOnlyList<string> Hints => _wire.Hints;

    /// <summary>What its <c>run</c> and <c>print</c> steps gave, joined by <c>\n</c>.</summary>
    public string Output => _wire.Output;

    /// <summary>What its steps saved, by name.</summary>
    public JsonObject Saved => field ??= JobValues.ToJson(_wire.Saved);

    /// <summary>The names of the files that it downloaded, for <see cref="GridJob.ReadFileAsync"/>.</summary>
    public IReadOnlyList<string> Files => _wire.Files;

    /// <summary>How many connections it tried.</summary>
    public int Connections => _wire.Connections;

    /// <summary>Null if it has not started.</summary>
    public DateTimeOffset? StartTime => _wire.StartTime?.ToDateTimeOffset();

    /// <summary>Null if it has not started or not ended.</summary>
    public DateTimeOffset? EndTime => _wire.EndTime?.ToDateTimeOffset();
}

/// <summary>A change in a job.</summary>
/// <param name="Job">Its record now.</param>
/// <param name="Ended">The targets that have ended since the change before, in that order.</param>
public sealed record JobProgress(JobInfo Job, IReadOnlyList<JobTarget> Ended);
