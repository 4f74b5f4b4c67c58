using System.Text.Json.Serialization;
using ExpectGrid.Protocol;

namespace ExpectGrid.Storage.Jobs;

internal sealed class JobRecord(Job job, string jobNamespace, JobBooks books)
{
    public Job Job => job;

    public string Namespace => jobNamespace;

    public JobBooks Books => books;

    /// <summary>The silo that coordinates it. Empty while it has none.</summary>
    public string Owner { get; set; } = "";

    public bool IsOver => job.State != JobState.Running;

    /// <summary>How many targets the concurrency and the waves allow to start now.</summary>
    public int Room
    {
        get
        {
            var (started, waveEnd) = (books.RoundSize - job.Counts.Pending, 0L);
            var room = Math.Min(job.Counts.Pending, job.Limits.Concurrency - job.Counts.Running);
            foreach (var wave in job.Limits.Waves)
            {
                waveEnd += wave.HasCount ? wave.Count : ((books.RoundSize * wave.Percent) + 99) / 100;
                if (started < waveEnd || (started == waveEnd && job.Counts.Running > 0))
                {
                    return (int)Math.Min(room, waveEnd - started);
                }
            }

            return room;
        }
    }
}

/// <summary>What the grid keeps of a job beside its public record.</summary>
internal sealed class JobBooks
{
    /// <summary>Tells a repeat of the creating request from another with its id. Covers no secret or variable.</summary>
    public required string RequestHash { get; init; }

    /// <summary>Its sessions are programs on a worker.</summary>
    public bool IsLocal { get; init; }

    /// <summary>Those of the caller who started this round.</summary>
    public required JobRights Rights { get; set; }

    /// <summary>How many targets this round began with.</summary>
    public int RoundSize { get; set; }

    /// <summary>The highest end order given to a target.</summary>
    public long EndOrder { get; set; }

    /// <summary>Those of the last cancels and retries.</summary>
    public List<string> RequestIds { get; set; } = [];
}

internal sealed record JobRights(string Caller, bool MayRunLocal, string[] AllowedTargets, int? MaxLiveSessions);

/// <summary>A running target, and the silo that has it.</summary>
internal sealed record Assignment(int Index, string Owner);

[JsonSerializable(typeof(JobBooks))]
internal sealed partial class JobJson : JsonSerializerContext;
