using System.Buffers.Binary;
using System.Security.Cryptography;
using ExpectGrid.Protocol;
using Google.Protobuf;
using Grpc.Core;

namespace ExpectGrid.Worker.Sessions.Calls;

/// <summary>A session's calls by request id, so that a repeat gets the first result and does nothing again.</summary>
internal sealed class CallMemory
{
    private const int MostIds = 1024;
    private const int MostPending = 1024;

    /// <summary>A result past this size is kept only for a minute after its last use, and within a budget.</summary>
    private const int BulkyBytes = 16 * 1024;
    private const long BulkyBudget = 64 << 20;
    private const long BulkyMilliseconds = 60_000;

    /// <summary>A wait that has had no caller for this long is abandoned.</summary>
    private const long LeaseMilliseconds = 10_000;

    private static readonly Task<ConverseResponse?> Expired = Task.FromResult<ConverseResponse?>(new()
    {
        Error = new()
        {
            Code = (int)StatusCode.FailedPrecondition,
            Reason = "RESULT_EXPIRED",
            Message = "This call was carried out, and its result was too large to keep for long. Read its output from the session's log.",
        },
    });

    private readonly Lock _lock = new();
    private readonly Dictionary<string, RememberedCall> _calls = [];
    private readonly HashSet<RememberedCall> _pending = [];
    private readonly Queue<string> _finished = [];
    private readonly List<(RememberedCall Call, int Size)> _bulky = [];

    public bool Remembers(string id) => Find(id) is { WasAbandoned: false };

    public RememberedCall? Find(string id)
    {
        lock (_lock)
        {
            return _calls.GetValueOrDefault(id);
        }
    }

    /// <summary>Finds the call with this id, or starts it.</summary>
    /// <param name="run">Runs up to its first wait before this returns, and never throws.</param>
    public RememberedCall Start(string id, ConverseRequest request, LogPosition position, Func<RememberedCall, Task<ConverseResponse?>> run)
    {
        var fingerprint = BinaryPrimitives.ReadUInt128LittleEndian(SHA256.HashData(request.ToByteArray()));
        lock (_lock)
        {
            if (_calls.TryGetValue(id, out var call) && call.Fingerprint != fingerprint)
            {
                throw new CallException(StatusCode.InvalidArgument, "REQUEST_ID_REUSED", $"The request id '{id}' was used for another request on this session. Use a new id for each new request.");
            }

            if (call is { WasAbandoned: false })
            {
                return call;
            }

            if (_pending.Count >= MostPending && request.CloseSession is null)
            {
                throw new CallException(StatusCode.ResourceExhausted, "TOO_MANY_CALLS", $"The session has {MostPending:N0} calls under way, which is the limit. Await some of them first.");
            }

            var isNew = call is null;
            _pending.Add(call ??= _calls[id] = new(id, fingerprint, position, isWait: request.Expect is not null));
            call.LastUse = Environment.TickCount64;
            call.Result = FinishAsync(call, run(call), isNew);
            return call;
        }
    }

    /// <summary>Ends a pending wait, and returns when it has given up its turn.</summary>
    public async Task<bool> AbandonAsync(string id)
    {
        if (Find(id) is not { } call || !call.Abandon())
        {
            return false;
        }

        await call.JoinAsync(TimeSpan.FromSeconds(2));
        return true;
    }

    /// <summary>Frees what no one has come back for. Returns whether a call is under way.</summary>
    public bool Sweep()
    {
        var now = Environment.TickCount64;
        lock (_lock)
        {
            foreach (var call in _pending.Where(call => !call.HasCaller && now - call.LastUse > LeaseMilliseconds))
            {
                call.Abandon();
            }

            _bulky.RemoveAll(kept => now - kept.Call.LastUse > BulkyMilliseconds && Expire(kept.Call));
            return _pending.Count > 0;
        }
    }

    private static bool Expire(RememberedCall call)
    {
        (call.Result, call.Large) = (Expired, null);
        return true;
    }

    private async Task<ConverseResponse?> FinishAsync(RememberedCall call, Task<ConverseResponse?> running, bool isNew)
    {
        var response = await running;
        var size = call.Large?.Length ?? response?.CalculateSize() ?? 0;
        lock (_lock)
        {
            _pending.Remove(call);
            call.LastUse = Environment.TickCount64;
            if (isNew)
            {
                _finished.Enqueue(call.Id);
            }

            if (_finished.Count > MostIds)
            {
                _calls.Remove(_finished.Dequeue());
            }

            if (size > BulkyBytes)
            {
                Keep(call, size);
            }
        }

        return response;
    }

    // The newest few stay whatever their size: their callers may still be fetching them.
    private void Keep(RememberedCall call, int size)
    {
        _bulky.Add((call, size));
        for (var total = _bulky.Sum(kept => (long)kept.Size); total > BulkyBudget && _bulky.Count > 4; _bulky.RemoveAt(0))
        {
            total -= _bulky[0].Size;
            Expire(_bulky[0].Call);
        }
    }
}
