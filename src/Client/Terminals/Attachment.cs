using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace ExpectGrid.Terminals;

/// <summary>A person's terminal, connected to sessions that go on without it.</summary>
internal sealed class Attachment(GridClient grid, SessionInfo[] sessions, AttachOptions options)
{
    private const byte InterruptKey = 3;
    private static readonly TimeSpan LastKeysGrace = TimeSpan.FromSeconds(2);

    private readonly byte? _detachKey = AttachOptions.CodeOf(options.DetachKey);
    private readonly byte? _switchKey = sessions.Length > 1 && StandardStream.Output.IsTerminal ? AttachOptions.CodeOf(options.SwitchKey) : null;
    private readonly Seat[] _seats = options.ReadOnly ? [] : [.. sessions.Where(session => !session.IsOver).Select(session => new Seat(grid, session, options))];
    private readonly Display _display = new(grid, sessions, options);
    private readonly TaskCompletionSource _detached = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public async Task<AttachResult> RunAsync(CancellationToken cancellation)
    {
        try
        {
            await Task.WhenAll(_seats.Select(seat => seat.PrepareAsync(cancellation))).ConfigureAwait(false);
            using var terminal = new RawTerminal();
            var detached = !OperatingSystem.IsWindows() && await RelayAsync(terminal, cancellation).ConfigureAwait(false);
            cancellation.ThrowIfCancellationRequested();
            if (detached && options.Inline)
            {
                await Task.WhenAll(_seats.Select(seat => seat.ConsumeAsync(cancellation))).ConfigureAwait(false);
            }

            return new(detached, _display.Records);
        }
        finally
        {
            await Task.WhenAll(_seats.Select(seat => seat.Hold?.DisposeAsync().AsTask() ?? Task.CompletedTask)).ConfigureAwait(false);
        }
    }

    /// <summary>True if the person left, false if the sessions are over.</summary>
    [UnsupportedOSPlatform("windows")]
    private async Task<bool> RelayAsync(RawTerminal terminal, CancellationToken cancellation)
    {
        void Leave()
        {
            // In the handler itself: unless someone else cancels the signal, the process ends when this returns.
            terminal.Dispose();
            _display.Close();
            _detached.TrySetResult();
        }

        void OnExit(object? sender, EventArgs cause) => Leave();

        PosixSignalRegistration[] signals =
        [
            .. new[] { PosixSignal.SIGHUP, PosixSignal.SIGINT, PosixSignal.SIGQUIT, PosixSignal.SIGTERM }.Select(signal => PosixSignalRegistration.Create(signal, _ => Leave())),
            PosixSignalRegistration.Create(PosixSignal.SIGWINCH, _ => Array.ForEach(_seats, seat => seat.Typist.Resized())),
        ];
        AppDomain.CurrentDomain.ProcessExit += OnExit;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var typing = Array.ConvertAll(_seats, seat => seat.Typist.TypeAsync(seat.Session, seat.Hold, stop.Token));
        var reading = ReadKeysAsync(terminal, stop.Token);
        var showing = _display.ShowAsync(stop.Token);
        try
        {
            var first = await Task.WhenAny([showing, reading, _detached.Task, .. typing]).ConfigureAwait(false);
            await first.ConfigureAwait(false);
            if (first != showing)
            {
                Array.ForEach(_seats, seat => seat.Typist.Finish());
                await Task.WhenAll(typing).WaitAsync(LastKeysGrace, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            return first != showing;
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await Task.WhenAll([showing, reading, .. typing]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Leave();
            AppDomain.CurrentDomain.ProcessExit -= OnExit;
            Array.ForEach(signals, signal => signal.Dispose());
        }
    }

    /// <summary>Returns when the person has left.</summary>
    private async Task ReadKeysAsync(RawTerminal terminal, CancellationToken cancellation)
    {
        var pressed = false;
        if (terminal.IsPresent || !options.ReadOnly)
        {
            await terminal.ReadKeysAsync(keys => !(pressed = Take(keys, cancellation)), cancellation).ConfigureAwait(false);
        }

        // The end of a pipe is no reason to miss the output that its keys cause.
        await Task.Delay(pressed || terminal.IsPresent ? 0 : Timeout.Infinite, cancellation).ConfigureAwait(false);
    }

    /// <summary>True at the detach key.</summary>
    private bool Take(byte[] keys, CancellationToken cancellation)
    {
        var detachAt = Array.FindIndex(keys, key => key == _detachKey || (options.ReadOnly && key == InterruptKey));
        var taken = detachAt < 0 ? keys : keys[..detachAt];
        var typed = Array.FindAll(taken, key => key != _switchKey);
        if (typed.Length < taken.Length)
        {
            _display.ShowNext();
        }

        if (typed.Length > 0 && _seats.Length > 0)
        {
            options.OnInput?.Invoke(typed);
            Array.ForEach(_seats, seat => seat.Typist.Add(seat.Transcoder.Convert(typed).ToArray(), cancellation));
        }

        return detachAt >= 0;
    }

    /// <summary>One session that is typed into.</summary>
    private sealed class Seat(GridClient grid, SessionInfo info, AttachOptions options)
    {
        public GridSession Session { get; } = grid.Session(info.Id);

        public Typist Typist { get; } = new() { Size = options.Resize ? (info.Cols, info.Rows) : null };

        public Transcoder Transcoder { get; } = Transcoder.ForInput(info);

        public KeyboardHold? Hold { get; private set; }

        public async Task PrepareAsync(CancellationToken cancellation)
        {
            Hold = options.TakeKeyboard ? await Session.HoldKeyboardAsync(cancellation).ConfigureAwait(false) : null;
            await Typist.FitAsync(Session, cancellation).ConfigureAwait(false);
        }

        public Task<ExpectResult> ConsumeAsync(CancellationToken cancellation) => Session.ExpectAsync(
            [Pattern.Regex(@"(?s).\z"), ExpectCase.Eof, ExpectCase.Timeout], new() { View = View.Raw, Timeout = TimeSpan.Zero, OmitBefore = true }, cancellation);
    }
}
