using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Views;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Worker.Records;
using ExpectGrid.Worker.Sessions.Calls;
using ExpectGrid.Worker.Sessions.Logs;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Worker.Sessions;

/// <summary>A session on this worker: its terminal, its log and its record, which it keeps in step.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer or handle to release.")]
internal sealed class HostedSession
{
    private readonly RecordWriter _records;
    private readonly TaskCompletionSource _started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _closing = new();
    private volatile SessionRecord _record;
    private long _lastUse = Stopwatch.GetTimestamp();
    private int _watchers;

    public HostedSession(SessionRecord record, IHostedLog log, SessionOptions options, RecordWriter records)
    {
        var session = record.Session;
        (_record, Log, _records) = (record, log, records);
        Terminal = new(log, options with
        {
            Codec = TextCodec.Named(session.Encoding),
            Size = new(session.Cols, session.Rows),
            ReadFrom = new(session.ReadOffset, record.ReadState),
        });
        if (IsOver)
        {
            Terminal.End(new(session.HasExitCode ? session.ExitCode : null, session.Signal is "" ? null : session.Signal, session.Reason.TrimEnd('.')));
            _started.SetResult();
            _ended.SetResult();
        }
    }

    /// <summary>As it was last saved.</summary>
    public SessionRecord Record => _record;

    public IHostedLog Log { get; }

    public TerminalSession Terminal { get; }

    public CallMemory Calls { get; } = new();

    /// <summary>Null if the session has no profile.</summary>
    public ICommandRunner? Runner { get; private set; }

    public TimeSpan? CloseAfterIdle { get; init; }

    /// <summary>False once no caller will repeat a request, so that it leaves memory as soon as it is over.</summary>
    public bool Lingers { get; set; } = true;

    /// <summary>Why it never started.</summary>
    public CallException? Failure { get; private set; }

    /// <summary>Completes when it runs or has failed.</summary>
    public Task Started => _started.Task;

    /// <summary>Completes when it is over and its record says so.</summary>
    public Task Ended => _ended.Task;

    public bool IsOver => SessionStore.IsOver(_record.Session);

    public CancellationToken Closing => _closing.Token;

    public string? CloseReason { get; private set; }

    /// <summary>How long there has been no call, no watcher and no output.</summary>
    public TimeSpan IdleFor => Volatile.Read(ref _watchers) > 0 ? TimeSpan.Zero : Stopwatch.GetElapsedTime(Math.Max(_lastUse, Terminal.Transcript.LastOutput));

    public void Touch() => _lastUse = Stopwatch.GetTimestamp();

    /// <summary>The record with its present offsets.</summary>
    public Session Describe() => Current().Session;

    /// <summary>Records that it runs. Callers are told so only when the record is saved.</summary>
    public async Task RunAsync(ICommandRunner? runner, int? pid)
    {
        var record = Current();
        (Runner, record.Session.State) = (runner, SessionState.Running);
        if (pid is { } known)
        {
            record.Session.Pid = known;
        }

        await _records.SaveAsync(record);
        _record = record;
        _started.SetResult();
    }

    /// <summary>Waits for the terminal's end, and records it.</summary>
    public async Task EndAsync(CallException? failure)
    {
        var status = await Terminal.Status;
        (Log as LiveLog)?.Files.Rest();
        var record = Current();
        var session = record.Session;
        session.EndTime = Timestamp.FromDateTime(DateTime.UtcNow);
        if (failure is not null)
        {
            (Failure, session.State, session.ErrorReason, session.Reason) = (failure, SessionState.Failed, failure.Reason, failure.Message);
        }
        else
        {
            (session.State, session.Signal, session.Reason) = (SessionState.Ended, status.Signal ?? "", CloseReason ?? Terminal.Secrets.Redact(status.Reason ?? ""));
            if (status.ExitCode is { } code)
            {
                session.ExitCode = code;
            }
        }

        await _records.SaveAsync(record);
        _record = record;
        Touch();
        _ended.SetResult();
        _started.TrySetResult();
    }

    /// <summary>While it runs, the read position lives in memory. After its end, it is stored as it moves.</summary>
    public Task SaveReadPositionAsync()
    {
        if (!IsOver || Terminal.Cursor.Position.Offset == _record.Session.ReadOffset)
        {
            return Task.CompletedTask;
        }

        return _records.SaveAsync(_record = Current());
    }

    public async Task CloseAsync(string reason, TimeSpan grace)
    {
        CloseReason ??= Terminal.Over.IsCancellationRequested ? null : reason;
        await _closing.CancelAsync();
        await Started;
        await Terminal.CloseAsync(grace);
        await Ended;
    }

    /// <summary>Waits up to <paramref name="hold"/> if there is nothing new.</summary>
    public async Task<LogPage> ReadLogAsync(ReadLogRequest request, TimeSpan hold)
    {
        var change = hold > TimeSpan.Zero ? Log.NextChange(request.EventsOnly) : null;
        var page = await LogPager.ReadAsync(Log, _record.Session, request);
        if (change is null || page.Entries.Count > 0 || page.Complete)
        {
            return page;
        }

        Interlocked.Increment(ref _watchers);
        await ((Task)Task.WhenAny(change, Ended)).WaitAsync(hold).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Touch();
        Interlocked.Decrement(ref _watchers);
        return await LogPager.ReadAsync(Log, _record.Session, new() { From = page.Next, EventsOnly = request.EventsOnly });
    }

    private SessionRecord Current()
    {
        var (record, read, size) = (_record, Terminal.Cursor.Position, Terminal.Screens.Size);
        var session = record.Session.Clone();
        (session.LogStart, session.LogBytes, session.ReadOffset) = (Log.Start, Log.End, read.Offset);
        (session.Cols, session.Rows, session.KeyboardHolder) = (size.Cols, size.Rows, Terminal.Keyboard.Holder);
        return record with { Session = session, ReadState = read.State };
    }
}
