using System.Collections.ObjectModel;
using System.Text.Json.Nodes;

namespace ExpectGrid;

/// <summary>Where a job's flow runs, with what, and how fast.</summary>
public sealed record JobOptions
{
    /// <summary>For people. Default: the flow's name, or else <see cref="FlowFile"/>.</summary>
    public string? Name { get; init; }

    /// <summary>What errors call the flow. Default: <c>flow</c>.</summary>
    public string? FlowFile { get; init; }

    /// <summary>Up to 100,000. Default: one target, which the flow names.</summary>
    public IReadOnlyList<JobHost> Hosts { get; init; } = [];

    /// <summary>The profiles, TextFSM templates and uploads that the flow names, by those names.</summary>
    public IReadOnlyDictionary<string, ReadOnlyMemory<byte>> Files { get; init; } = ReadOnlyDictionary<string, ReadOnlyMemory<byte>>.Empty;

    /// <summary>They win over the variables of the flow and of the hosts.</summary>
    public IReadOnlyDictionary<string, JsonNode?> Variables { get; init; } = ReadOnlyDictionary<string, JsonNode?>.Empty;

    /// <summary>What <c>secrets.NAME</c> stands for. A name that is not here is read from the worker's folder of secrets.</summary>
    public IReadOnlyDictionary<string, Secret> Secrets { get; init; } = ReadOnlyDictionary<string, Secret>.Empty;

    /// <summary>
    /// What each target's session starts from: pool, login, labels and so on. What the flow or a host says wins.
    /// The environment and the working folder reach only programs on a worker. The name and the request id are not read.
    /// </summary>
    public SpawnOptions Session { get; init; } = new();

    /// <summary>Targets under way at a time, up to 10,000. Default: 32.</summary>
    public int? Concurrency { get; init; }

    /// <summary>Each wave ends before the next starts. The targets that are left make the last. Default: one wave.</summary>
    public IReadOnlyList<Wave> Waves { get; init; } = [];

    /// <summary>No new target starts once this many have failed or are lost. Default: no limit.</summary>
    public int? MaxFailures { get; init; }

    /// <summary>Further tries, up to 20, of a connection that failed before it was logged in. A refused login is never tried again.</summary>
    public int ConnectRetries { get; init; }

    /// <summary>Logins at a time, over all workers and all of the namespace's jobs that have a limit. Default: no limit.</summary>
    public int? LoginLimit { get; init; }

    /// <summary>Makes the start safe to repeat from another process. Default: a new id, which covers this client's own repeats.</summary>
    public string? RequestId { get; init; }
}

/// <summary>One host of a job.</summary>
/// <param name="Host">A host name or an IP address.</param>
public sealed record JobHost(string Host)
{
    /// <summary>Unique in the job. Default: the host.</summary>
    public string? Name { get; init; }

    /// <summary>Default: the port of the target's scheme.</summary>
    public int? Port { get; init; }

    /// <summary>Default: the flow's user, or else the job's.</summary>
    public string? User { get; init; }

    /// <summary>A built-in profile, or the name of one of the job's files. Default: the flow's.</summary>
    public string? Profile { get; init; }

    /// <summary>The groups that it is in.</summary>
    public IReadOnlyList<string> Groups { get; init; } = [];

    /// <summary>Its own variables. <c>password</c> and <c>enable_password</c> are the secrets of its login.</summary>
    public IReadOnlyDictionary<string, JsonNode?> Variables { get; init; } = ReadOnlyDictionary<string, JsonNode?>.Empty;
}

/// <summary>The size of a wave of targets.</summary>
public sealed class Wave
{
    private Wave(Wire.Wave wire) => Size = wire;

    internal Wire.Wave Size { get; }

    /// <summary>A number of targets, from 1.</summary>
    public static Wave Count(int targets) => new(new() { Count = targets });

    /// <summary>A share of all targets, from 1 to 100, rounded up.</summary>
    public static Wave Percent(int share) => new(new() { Percent = share });
}
