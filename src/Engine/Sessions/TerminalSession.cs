using System.Diagnostics.CodeAnalysis;
using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Sessions;

internal sealed record SessionOptions
{
    public TextCodec Codec { get; init; } = TextCodec.Utf8Codec;

    public TerminalSize Size { get; init; } = TerminalSize.Default;

    /// <summary>How many characters of unread text one match may span.</summary>
    public int Window { get; init; } = 16 << 20;

    public bool RecordInput { get; init; }

    public bool AnswersQueries { get; init; } = true;

    /// <summary>Where the unread text starts, for a session that is read back from its log.</summary>
    public ReadPosition ReadFrom { get; init; }
}

/// <summary>
/// A terminal and its log. It drains the transport whether or not anyone reads, and serves sends and waits.
/// It exists before its transport, so that secrets are known before the first byte, and outlasts it.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer or handle to release.")]
internal sealed class TerminalSession
{
    public static readonly TimeSpan DefaultGrace = TimeSpan.FromSeconds(2);

    private const int FloodBytes = 4096;

    private readonly TaskCompletionSource<ExitStatus> _status = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _over = new();
    private readonly CancellationTokenSource _closing = new();
    private ITransport? _transport;
    private Triggers? _triggers;

    public TerminalSession(ISessionLog log, SessionOptions options)
    {
        Options = options;
        Transcript = new(log);
        Reader = new(Transcript, options.Codec);
        Secrets = new(Transcript, options.Codec);
        Cursor = new(Reader, options.ReadFrom, options.Window);
        Keyboard = new(log);
        Screens = new(Reader, options.Size);
        Writer = new(this);
        Queries = new(Screens, Writer);
        Screens.AnswerFrom(options.AnswersQueries ? 0 : long.MaxValue);
    }

    public SessionOptions Options { get; }

    public TextCodec Codec => Options.Codec;

    public ISessionLog Log => Transcript.Log;

    public Transcript Transcript { get; }

    public ViewReader Reader { get; }

    public SessionSecrets Secrets { get; }

    /// <summary>The session's read position. Only the holder of a turn moves it.</summary>
    public Cursor Cursor { get; }

    /// <summary>The queue of the waits and commands that consume output.</summary>
    public Turns Turns { get; } = new();

    public Keyboard Keyboard { get; }

    public SessionScreens Screens { get; }

    public InputWriter Writer { get; }

    public QueryResponder Queries { get; }

    public Triggers Triggers => LazyInitializer.EnsureInitialized(ref _triggers, () => new(this));

    /// <summary>How the session ended. By then all of its output is in the log.</summary>
    public Task<ExitStatus> Status => _status.Task;

    /// <summary>Completes after the end, when what the program left behind is gone.</summary>
    public Task Released { get; private set; } = Task.CompletedTask;

    /// <summary>Cancelled when no more input can be sent.</summary>
    public CancellationToken Over => _over.Token;

    /// <summary>Throws once the session is over.</summary>
    public ITransport Transport => _transport is { } transport && !_over.IsCancellationRequested ? transport : throw EndedError();

    /// <summary>Takes the transport over, and starts to read it.</summary>
    public void Attach(ITransport transport)
    {
        _transport = transport;
        Released = Task.Run(() => PumpAsync(transport));
    }

    /// <summary>Ends a session that has no transport.</summary>
    public void End(ExitStatus status)
    {
        _over.Cancel();
        Transcript.Complete();
        _status.TrySetResult(status);
    }

    public void ThrowIfOver()
    {
        if (_over.IsCancellationRequested)
        {
            throw EndedError();
        }
    }

    /// <summary>A cursor of the caller's own, for short patterns. It consumes nothing of the session's unread text.</summary>
    public Cursor NewCursor(ReadPosition start) => new(Reader, start);

    public Deadline NewDeadline(TimeSpan? total, TimeSpan? idle = null) => new(Transcript, total, idle);

    public void Note(string kind, string text) => Log.Record(new Note(kind, Secrets.Redact(text)));

    public Task<int> SendAsync(Input input, string sender, CancellationToken cancellation) => Writer.SendAsync(input, new(sender), cancellation);

    /// <summary>Types in answer to output. If the far end has left meanwhile, the reader learns so from the end of file.</summary>
    public async Task ReplyAsync(Input reply, string sender, CancellationToken cancellation)
    {
        try
        {
            await SendAsync(reply, sender, cancellation);
        }
        catch (EngineException error) when (error.Reason == "SESSION_ENDED")
        {
        }
    }

    /// <summary>Takes its place in the queue before it returns.</summary>
    /// <param name="first">Starts a send that must succeed before the wait begins. Not called for a wait that is not valid.</param>
    public async Task<WaitResult> ExpectAsync(Wait wait, CancellationToken cancellation, Func<Task>? first = null)
    {
        var search = wait.Compile();
        using Turn? turn = wait.View == View.Screen ? null : Turns.Take();
        await (first?.Invoke() ?? Task.CompletedTask).WaitAsync(cancellation);
        var deadline = NewDeadline(wait.Timeout, wait.IdleTimeout);
        if (turn is not { } queued || await deadline.WaitForAsync(queued.Comes, cancellation))
        {
            return await new WaitLoop(this, wait, search, deadline, cancellation).RunAsync();
        }

        var offset = Cursor.Position.Offset;
        return new(Outcome.Timeout, wait.IndexOf(Outcome.Timeout))
        {
            BeforeOffset = offset,
            MatchOffset = offset,
            EndOffset = offset,
            Hints = ["an earlier wait or command on this session took all the time; they take turns"],
        };
    }

    public async Task ResizeAsync(TerminalSize size)
    {
        var transport = Transport;
        Screens.Resize(size, Transcript.End);
        Log.Record(new Resized(size.Cols, size.Rows));
        await transport.ResizeAsync(size);
    }

    public async Task SignalAsync(string signal, string sender)
    {
        var (name, transport) = (Signals.Name(Signals.Number(signal)), Transport);
        Log.Record(new SignalSent(sender, name));
        await transport.SignalAsync(name);
    }

    /// <summary>Hangs up, waits up to <paramref name="grace"/>, kills what is left, and returns when the session is over.</summary>
    public async Task CloseAsync(TimeSpan grace)
    {
        await _closing.CancelAsync();
        if (_transport is { } transport && !_over.IsCancellationRequested)
        {
            await transport.CloseAsync(grace);
        }

        await Released;
    }

    /// <summary>The error for input that came too late, with the status if that arrives within a moment.</summary>
    public async Task<EngineException> EndedErrorAsync()
    {
        await ((Task)Status).WaitAsync(TimeSpan.FromSeconds(1)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return EndedError();
    }

    private EngineException EndedError()
    {
        var how = (Status.IsCompleted ? Status.Result : null) switch
        {
            { ExitCode: { } code } => $" with exit code {code}",
            { Signal: { } signal } => $" by signal {signal}",
            { Reason: { } reason } => $" ({reason})",
            _ => "",
        };
        return new(Fault.FailedPrecondition, "SESSION_ENDED", $"The session has ended{how}, and takes no more input. Its log can still be read; spawn a new session to go on.");
    }

    private async Task PumpAsync(ITransport transport)
    {
        await using var owned = transport;
        ExitStatus status;
        try
        {
            status = await transport.ReadToEndAsync(TakeAsync);
        }
        catch (Exception error)
        {
            status = new(Reason: $"the worker could not read the output: {Secrets.Redact(error.Message)}");
        }

        await _over.CancelAsync();
        Keyboard.Release(null);
        Transcript.Complete();
        await (_triggers?.FinishAsync() ?? Task.CompletedTask);
        _status.SetResult(status);
        await transport.CloseAsync(DefaultGrace);
    }

    private ValueTask TakeAsync(ReadOnlyMemory<byte> output)
    {
        var asks = Options.AnswersQueries && Queries.Asks(output.Span, Transcript.End);
        Transcript.Append(output.Span);
        Traffic.Output.Add(output.Length);
        if (asks)
        {
            _ = Queries.AnswerAsync();
        }

        // While the disk is full the program is held up, so that no output is lost. Closing must still work.
        if (Log.Blocked is not null)
        {
            return new(Task.WhenAny(Log.WaitForRoomAsync(_closing.Token)));
        }

        return output.Length < FloodBytes ? default : GiveWayAsync();
    }

    // Under a flood each read succeeds at once, and the pump would keep its thread from all other sessions.
    private static async ValueTask GiveWayAsync() => await Task.Yield();
}
