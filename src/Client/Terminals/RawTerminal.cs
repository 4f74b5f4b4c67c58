using System.Runtime.InteropServices;

namespace ExpectGrid.Terminals;

/// <summary>
/// This process's standard input, passed on key by key. If it is a terminal, that is raw until this is disposed or the
/// process exits.
/// </summary>
internal sealed class RawTerminal : IDisposable
{
    public const byte EndOfFileKey = 4;

    private const int Input = 0;
    private const int Now = 0;
    private const int ChunkBytes = 4096;

    // Each mode's word in Linux's struct termios, and its bit. They are all on in a new terminal.
    private static readonly (string Name, int Word, uint Bit)[] Modes =
        [("icrnl", 0, 0x100), ("ixon", 0, 0x400), ("opost", 1, 1), ("onlcr", 1, 4), ("isig", 3, 1), ("icanon", 3, 2), ("echo", 3, 8)];

    // Larger than any system's struct termios.
    private readonly uint[] _original = new uint[64];
    private readonly uint[] _raw = new uint[64];
    private readonly List<byte> _typedAhead = [];
    private readonly PosixSignalRegistration? _continued;
    private readonly Lock _gate = new();
    private bool _restored;

    public RawTerminal()
    {
        if (OperatingSystem.IsWindows())
        {
            throw new GridException("NOT_SUPPORTED", "Attaching needs a Unix terminal. On Windows use 'expectgrid view'.");
        }

        IsPresent = Libc.GetModes(Input, _original) == 0;
        if (!IsPresent)
        {
            return;
        }

        _original.CopyTo(_raw, 0);
        Libc.MakeRaw(_raw);
        ModesOff = OperatingSystem.IsLinux() ? [.. Modes.Where(mode => (_original[mode.Word] & mode.Bit) == 0).Select(mode => mode.Name)] : [];
        AppDomain.CurrentDomain.ProcessExit += Restore;
        AppDomain.CurrentDomain.UnhandledException += Restore;

        // A shell resets the terminal when it sees a job stop.
        _continued = PosixSignalRegistration.Create(PosixSignal.SIGCONT, _ => MakeRaw());

        // Whole lines first: the change of mode would turn an end of file among them into a NUL.
        ReadTypedAhead(byLine: !ModesOff.Contains("icanon"));
        MakeRaw();
        ReadTypedAhead(byLine: false);
    }

    /// <summary>Standard input is a terminal.</summary>
    public bool IsPresent { get; }

    /// <summary>The usual modes that were off before, by their names in stty.</summary>
    public IReadOnlyList<string> ModesOff { get; } = [];

    /// <summary>What was typed before the terminal became raw.</summary>
    public IReadOnlyList<byte> TypedAhead => _typedAhead;

    /// <summary>Null if there is no terminal, or no one has given it a size.</summary>
    public static (int Cols, int Rows)? Size()
    {
        var (cols, rows) = OperatingSystem.IsLinux() ? Libc.WindowSize(StandardStream.Output.IsTerminal ? 1 : Input)
            : StandardStream.Output.IsTerminal ? (Console.WindowWidth, Console.WindowHeight)
            : default;
        return cols > 0 && rows > 0 ? (Math.Min(cols, 2000), Math.Min(rows, 2000)) : null;
    }

    /// <summary>
    /// Hands over the keys, on a thread of their own, until the input ends, the terminal hangs up, or
    /// <paramref name="take"/> returns false. Once cancelled it reads no more, so the next reader gets every key.
    /// </summary>
    public Task ReadKeysAsync(Func<byte[], bool> take, CancellationToken cancellation) => Task.Factory.StartNew(
        () =>
        {
            var buffer = new byte[ChunkBytes];
            var reading = _typedAhead.Count == 0 || take([.. _typedAhead]);
            while (reading)
            {
                var ready = Libc.IsReady(Input, Libc.Readable, 50);
                cancellation.ThrowIfCancellationRequested();
                reading = !ready || (Read(buffer) is > 0 and var count && take(buffer[..count]));
            }
        },
        cancellation,
        TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously,
        TaskScheduler.Default);

    /// <summary>May be called from any thread, and more than once.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            if (IsPresent && !_restored)
            {
                _restored = true;
                _ = Libc.SetModes(Input, Now, _original);
            }
        }

        _continued?.Dispose();
        AppDomain.CurrentDomain.ProcessExit -= Restore;
        AppDomain.CurrentDomain.UnhandledException -= Restore;
    }

    private static int Read(byte[] buffer)
    {
        try
        {
            return StandardStream.Input.Read(buffer);
        }
        catch (IOException)
        {
            return -1;
        }
    }

    private void Restore(object? sender, EventArgs cause) => Dispose();

    private void MakeRaw()
    {
        lock (_gate)
        {
            if (!_restored)
            {
                _ = Libc.SetModes(Input, Now, _raw);
            }
        }
    }

    private void ReadTypedAhead(bool byLine)
    {
        // A terminal that has hung up is always ready, and always at its end.
        var buffer = new byte[ChunkBytes];
        while (_typedAhead.Count < ChunkBytes && Libc.IsReady(Input, Libc.Readable, 0) && Read(buffer) is var count && count >= (byLine ? 0 : 1))
        {
            _typedAhead.AddRange(buffer.AsSpan(0, count));
            if (byLine && (count == 0 || buffer[count - 1] != '\n'))
            {
                _typedAhead.Add(EndOfFileKey);
            }
        }
    }
}
