using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Worker;

/// <summary>This run of the worker: who it is in the cluster, how much it holds, and whether it takes more.</summary>
internal sealed class WorkerIdentity(WorkerSettings settings, ILocalSiloDetails silo) : IDisposable
{
    private readonly Lock _lock = new();
    private readonly CancellationTokenSource _draining = new();
    private readonly TaskCompletionSource _drained = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _busy;
    private long _idleSince = Environment.TickCount64;

    /// <summary>The silo's address, which is new at each start.</summary>
    public string Owner { get; } = silo.SiloAddress.ToParsableString();

    public DateTimeOffset StartTime { get; } = DateTimeOffset.UtcNow;

    public int Sessions { get; private set; }

    public bool IsDraining { get; private set; }

    /// <summary>Cancelled when the worker starts to drain.</summary>
    public CancellationToken Draining => _draining.Token;

    /// <summary>Completes when the worker drains and its last session is over.</summary>
    public Task Drained => _drained.Task;

    /// <summary>How long there has been no session and nothing else that keeps it awake.</summary>
    public TimeSpan IdleFor
    {
        get
        {
            lock (_lock)
            {
                return _busy > 0 ? TimeSpan.Zero : TimeSpan.FromMilliseconds(Environment.TickCount64 - _idleSince);
            }
        }
    }

    /// <summary>Takes a place for one session. Dispose it when the session is over and its record saved.</summary>
    public IDisposable Admit()
    {
        lock (_lock)
        {
            if (IsDraining)
            {
                throw new CallException(StatusCode.FailedPrecondition, "WORKER_DRAINING", $"The worker '{settings.Name}' is stopping and takes no new session.");
            }

            if (Sessions >= settings.MaxSessions)
            {
                throw new CallException(
                    StatusCode.ResourceExhausted,
                    "WORKER_FULL",
                    $"The worker '{settings.Name}' has {Sessions} live sessions, which is its limit. Close some, or raise --max-sessions.");
            }

            return new Hold(this, sessions: 1);
        }
    }

    /// <summary>Keeps a local grid from ending as idle, until it is disposed.</summary>
    public IDisposable KeepAwake() => new Hold(this, sessions: 0);

    public void StartDraining()
    {
        lock (_lock)
        {
            IsDraining = true;
            Count(0, 0);
        }

        _draining.Cancel();
    }

    public void Dispose() => _draining.Dispose();

    private void Count(int busy, int sessions)
    {
        lock (_lock)
        {
            _busy += busy;
            Sessions += sessions;
            _idleSince = Environment.TickCount64;
            if (IsDraining && Sessions == 0)
            {
                _drained.TrySetResult();
            }
        }
    }

    private sealed class Hold : IDisposable
    {
        private readonly int _sessions;
        private WorkerIdentity? _worker;

        public Hold(WorkerIdentity worker, int sessions)
        {
            (_worker, _sessions) = (worker, sessions);
            worker.Count(1, sessions);
        }

        public void Dispose() => Interlocked.Exchange(ref _worker, null)?.Count(-1, -_sessions);
    }
}
