using ExpectGrid.Protocol;
using Orleans.Concurrency;

namespace ExpectGrid.Contracts;

/// <summary>
/// One job on the worker that its <see cref="PinnedKey"/> names. One such grain coordinates, and the others run the
/// targets that it gives them. All progress is in the store, so any worker of the pool can take the job over.
/// </summary>
internal interface IJobGrain : IGrainWithStringKey
{
    /// <summary>Checks and stores the job, and coordinates it from here. A repeat returns the stored one.</summary>
    [AlwaysInterleave, ResponseTimeout("00:05:00")]
    ValueTask<Job> CreateAsync(Caller caller, SessionPolicy policy, CreateJobRequest request);

    /// <summary>Coordinates the job from here, if it is running and has no live coordinator.</summary>
    [AlwaysInterleave]
    ValueTask AdoptAsync();

    /// <summary>
    /// Runs a target that the store assigns to this worker, or joins that run, and waits up to <paramref name="hold"/>.
    /// </summary>
    [AlwaysInterleave]
    ValueTask<TargetProgress> RunTargetAsync(int index, TimeSpan hold);
}

internal enum TargetProgress
{
    Running,

    /// <summary>The store has its result.</summary>
    Ended,

    /// <summary>There was no room for its session, and it is pending again.</summary>
    PutBack,
}
