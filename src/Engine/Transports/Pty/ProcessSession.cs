using System.IO.Enumeration;
using ExpectGrid.Engine.Transports.Unix;

namespace ExpectGrid.Engine.Transports.Pty;

/// <summary>A child and all that it starts in its process session.</summary>
internal sealed class ProcessSession
{
    private static readonly TimeSpan KillLimit = TimeSpan.FromSeconds(5);
    private static readonly Lock CensusLock = new();
    private static Task<ILookup<int, int>>? _nextCensus;
    private static Task _lastCensus = Task.CompletedTask;

    private readonly ProcessHandle _leader;
    private readonly TaskCompletionSource _graceOver = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lazy<Task> _ending;

    public ProcessSession(ProcessHandle leader)
    {
        _leader = leader;
        _ending = new(EndAllAsync);
        Status = ReadStatusAsync();
    }

    public int Pid => _leader.Pid;

    public Task<ExitStatus> Status { get; }

    public bool Signal(int signal) => _leader.Signal(signal);

    /// <summary>Hangs up on every process, and kills those that outlast the grace. Of several calls, the first deadline counts.</summary>
    public async Task EndAsync(TimeSpan grace)
    {
        await _ending.Value.WaitAsync(grace).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _graceOver.TrySetResult();
        await _ending.Value;
    }

    private async Task<ExitStatus> ReadStatusAsync()
    {
        await _leader.Exited;
        return _leader.ReadStatus();
    }

    // The leader is reaped last: until then its pid, which is the session's id, cannot pass to a stranger.
    private async Task EndAllAsync()
    {
        var seen = new HashSet<int> { Pid };
        var ending = _leader.Exited.IsCompleted ? [] : new List<Task> { EndOneAsync(_leader) };
        try
        {
            // A process may fork as it ends, so count again until no new one turns up.
            while (true)
            {
                ending.AddRange((await CensusAsync())[Pid].Where(seen.Add).Select(EndMemberAsync));
                if (ending.Count == 0)
                {
                    break;
                }

                await Task.WhenAll(ending);
                ending.Clear();
            }
        }
        finally
        {
            var reaping = ReapAsync();
            if (_leader.Exited.IsCompleted)
            {
                await reaping;
            }
        }
    }

    private async Task ReapAsync()
    {
        await Status;
        _leader.Reap();
        _leader.Dispose();
    }

    private async Task EndMemberAsync(int pid)
    {
        using var member = ProcessHandle.Open(pid);
        if (member is not null && Libc.getsid(pid) == Pid)
        {
            await EndOneAsync(member);
        }
    }

    private async Task EndOneAsync(ProcessHandle process)
    {
        process.Signal(Signals.Hangup);
        process.Signal(Signals.Continue);
        if (await Task.WhenAny(process.Exited, _graceOver.Task) != process.Exited && process.Signal(Signals.Kill))
        {
            await process.Exited.WaitAsync(KillLimit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>All pids by session, read after this call. Sessions that end together share one pass over /proc.</summary>
    private static Task<ILookup<int, int>> CensusAsync()
    {
        lock (CensusLock)
        {
            _lastCensus = _nextCensus ??= _lastCensus.ContinueWith(_ => TakeCensus(), TaskScheduler.Default);
            return _nextCensus;
        }
    }

    private static ILookup<int, int> TakeCensus()
    {
        lock (CensusLock)
        {
            _nextCensus = null;
        }

        var pids = new FileSystemEnumerable<int>(
            "/proc", (ref entry) => int.TryParse(entry.FileName, out var pid) ? pid : 0, new() { AttributesToSkip = 0 });
        return pids.Where(pid => pid > 0).ToLookup(Libc.getsid);
    }
}
