using ExpectGrid.Contracts;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Gateway.Routing;

/// <summary>Chooses the worker of a new session: the one of its pool that is the least full.</summary>
internal sealed class WorkerChooser(WorkerDirectory workers)
{
    private readonly Lock _lock = new();

    // Sessions that this gateway is starting, by owner. Without them a burst would all go to the worker that was the emptiest before it.
    private readonly Dictionary<string, int> _starting = [];

    /// <param name="refusals">The workers that have refused this session, by owner.</param>
    /// <returns>The choice. Dispose it when the worker has answered.</returns>
    public async Task<Choice> ChooseAsync(CreateSessionRequest request, IReadOnlyDictionary<string, CallException> refusals)
    {
        var pool = request.Pool == "" ? "default" : request.Pool;
        var members = await workers.ListAsync(pool);
        var able = members.Where(worker => worker.Responsive).ToList();

        // Where no worker allows it, one is asked all the same: it knows the reason best.
        var isLocal = request.Url == "" || request.Url.StartsWith("serial:", StringComparison.OrdinalIgnoreCase);
        if (isLocal && able.Exists(worker => worker.AllowLocal))
        {
            able.RemoveAll(worker => !worker.AllowLocal);
        }

        able.RemoveAll(worker => worker.Draining);
        lock (_lock)
        {
            var best = able.Where(worker => worker.Sessions < worker.MaxSessions && !refusals.ContainsKey(worker.Owner))
                .Shuffle()
                .MinBy(worker => (worker.Sessions + _starting.GetValueOrDefault(worker.Owner) + 1.0) / worker.MaxSessions);
            if (best is not null)
            {
                _starting[best.Owner] = _starting.GetValueOrDefault(best.Owner) + 1;
                return new Choice(this, best.Owner);
            }
        }

        if (able.Exists(worker => refusals.GetValueOrDefault(worker.Owner) is not { Reason: "WORKER_DRAINING" }))
        {
            throw new CallException(
                StatusCode.ResourceExhausted,
                "WORKER_FULL",
                $"Each worker of the pool '{pool}' is at its limit of live sessions ({able.Sum(worker => worker.MaxSessions)} in all). Close some, add a worker, or raise --max-sessions.");
        }

        var pools = (await workers.ListAsync()).Select(worker => worker.Pool).Distinct().Order(StringComparer.Ordinal).ToList();
        throw new CallException(
            StatusCode.FailedPrecondition,
            "NO_WORKER",
            members.Count > 0 ? $"The workers of the pool '{pool}' are draining or do not answer. Start another, or try again."
            : pools.Count > 0 ? $"The pool '{pool[..Math.Min(pool.Length, 80)]}' has no worker. Pools with workers: {string.Join(", ", pools)}."
            : "The grid has no worker. Start one with `expectgrid worker`.");
    }

    private void Release(string owner)
    {
        lock (_lock)
        {
            if (--_starting[owner] == 0)
            {
                _starting.Remove(owner);
            }
        }
    }

    internal sealed class Choice(WorkerChooser chooser, string owner) : IDisposable
    {
        public string Owner => owner;

        public void Dispose() => chooser.Release(owner);
    }
}
