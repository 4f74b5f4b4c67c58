using System.Security.Cryptography;
using System.Text;
using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Inventories;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Jobs;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Microsoft.AspNetCore.DataProtection;
using Secret = ExpectGrid.Protocol.Secret;

namespace ExpectGrid.Worker.Jobs;

/// <summary>Checks a new job and stores it.</summary>
internal sealed class JobIntake(JobStore store, IDataProtectionProvider keys, WorkerIdentity worker, WorkerSettings settings)
{
    private const int DefaultConcurrency = 32;
    private const int LongestName = 200;

    public async Task<JobRecord> StoreAsync(string id, Caller caller, SessionPolicy policy, CreateJobRequest request)
    {
        var limits = LimitsOf(request);
        var names = NamesOf(request);
        var (flow, session) = Check(request);
        if (flow.IsLocal && !policy.MayRunLocal)
        {
            throw new CallException(StatusCode.PermissionDenied, "LOCAL_NOT_ALLOWED", "This token may not start a program on a worker. Give the flow an ssh:// target, or ask an admin for a token made with --allow-local.");
        }

        var (hosts, shared) = (request.Hosts.Count > 0 ? [.. request.Hosts] : new List<JobHost> { new() }, request.Clone());
        names = names.Count > 0 ? names : [Printable(session?.Name ?? "target")];
        shared.Hosts.Clear();
        var job = new Job
        {
            Id = id,
            Name = Printable(request.Name != "" ? request.Name : flow.Name ?? flow.Place.File),
            State = JobState.Running,
            Counts = new() { Total = hosts.Count, Pending = hosts.Count },
            Limits = limits,
            Pool = settings.Pool,
            Coordinator = settings.Name,
            Creator = caller.Name,
            CreateTime = Timestamp.FromDateTimeOffset(DateTimeOffset.UtcNow),
            Round = 1,
        };

        // A flow may hold a password, so only its length goes into the hash, which is stored in the clear.
        var hash = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', [job.Name, $"{request.Flow.Length} {limits}", .. names]))));
        var books = new JobBooks { RequestHash = hash, IsLocal = flow.IsLocal, RoundSize = hosts.Count, Rights = new(caller.Name, policy.MayRunLocal, policy.AllowedTargets, policy.MaxLiveSessions) };
        var (record, vault) = (new JobRecord(job, caller.Namespace, books) { Owner = worker.Owner }, new JobVault(keys, id));
        if (await store.InsertAsync(record, vault.Seal(shared), [.. names.Zip(hosts.Select(vault.Seal))]))
        {
            return record;
        }

        var first = await store.FindAsync(caller.Namespace, id);
        return first.Books.RequestHash == hash && vault.Open(CreateJobRequest.Parser, (await store.RequestAsync(id))!) is var stored
            && stored.Flow == request.Flow && Equals(stored.Variables, request.Variables)
            ? first
            : throw new CallException(StatusCode.InvalidArgument, "REQUEST_ID_REUSED", $"The request id was used for another job, {id}. Use a new one.");
    }

    private static (Flow, SessionPlan?) Check(CreateJobRequest request)
    {
        try
        {
            var script = new JobScript(request);
            return (script.Flow, Rehearsal.Require(script.Flow, request.Hosts.Select(JobScript.HostOf).DefaultIfEmpty(), script.Inputs).Session);
        }
        catch (EngineException error)
        {
            throw new CallException(StatusCode.InvalidArgument, error.Reason, error.Message);
        }
    }

    private static JobLimits LimitsOf(CreateJobRequest request)
    {
        var limits = request.Limits?.Clone() ?? new();
        limits.Concurrency = limits.Concurrency == 0 ? DefaultConcurrency : limits.Concurrency;
        var mistake = limits switch
        {
            { Concurrency: < 1 or > 10_000 } => "The concurrency must be from 1 to 10,000.",
            { ConnectRetries: < 0 or > 20 } => "The connection retries must be from 0 to 20.",
            { MaxFailures: < 0 } or { LoginLimit: < 0 } => "A limit is negative. Give 0 for none.",
            { Waves.Count: > 100 } => "A job may have 100 waves at most.",
            _ when limits.Waves.Any(wave => wave is not ({ Count: > 0 } or { Percent: > 0 and <= 100 })) => "A wave is a count from 1, or a percentage from 1 to 100.",
            _ when request.Name.Length > LongestName => $"A job's name may have {LongestName} characters at most.",
            _ when request.Secrets.Values.Any(secret => secret.SourceCase == Secret.SourceOneofCase.None) => "A secret has neither a value nor a name. Give one.",
            _ => null,
        };
        return mistake is null ? limits : throw Invalid(mistake);
    }

    private static List<string> NamesOf(CreateJobRequest request)
    {
        if (request.Hosts.Count > Inventory.MostHosts)
        {
            throw new CallException(StatusCode.InvalidArgument, "REQUEST_TOO_LARGE", $"A job may have {Inventory.MostHosts} hosts at most. Split it.");
        }

        HashSet<string> seen = [];
        return [.. request.Hosts.Select((host, index) => (host.Name == "" ? host.Host : host.Name) switch
        {
            _ when !HostAddress.IsHost(host.Host) || host.Port is < 0 or > 65535 => throw Invalid($"Host number {index + 1} has no valid host name or address, or no valid port."),
            { Length: > 1000 } => throw Invalid($"The name of host number {index + 1} is longer than 1,000 characters."),
            var name => seen.Add(name) ? name : throw Invalid($"Two hosts are called '{name}'. Give each a name of its own."),
        })];
    }

    private static string Printable(string name) => string.Concat(name.EnumerateRunes().Take(LongestName).Select(rune => Rune.IsControl(rune) ? new Rune(' ') : rune));

    private static CallException Invalid(string message) => new(StatusCode.InvalidArgument, "INVALID_REQUEST", message);
}
