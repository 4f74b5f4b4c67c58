using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ExpectGrid.Engine.Transports.Unix;
using Microsoft.Win32.SafeHandles;

namespace ExpectGrid.Engine.Transports.Pty;

/// <summary>A pidfd: it names one process for good, even when the pid is used again. One thread awaits the ends of all.</summary>
internal sealed unsafe class ProcessHandle : IDisposable
{
    private const int PidfdId = 3, NoHang = 1, Exits = 4, NoReap = 0x1000000;

    // struct epoll_event is packed on x86-64 alone.
    private static readonly int EventBytes = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 12 : 16;
    private static readonly ConcurrentDictionary<long, TaskCompletionSource> Watched = new();
    private static readonly Lock EpollLock = new();
    private static int _epoll = -1;
    private static long _lastKey;

    private readonly SafeFileHandle _pidfd;
    private readonly long _key = Interlocked.Increment(ref _lastKey);
    private readonly TaskCompletionSource _exited = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private ProcessHandle(int pid, SafeFileHandle pidfd) => (Pid, _pidfd) = (pid, pidfd);

    public int Pid { get; }

    public Task Exited => _exited.Task;

    /// <summary>Returns null, and leaves the cause in <see cref="Libc.Errno"/>, if the process is gone or cannot be watched.</summary>
    public static ProcessHandle? Open(int pid)
    {
        if (Libc.pidfd_open(pid) is not { } pidfd)
        {
            return null;
        }

        var process = new ProcessHandle(pid, pidfd);
        Watched[process._key] = process._exited;
        const uint readableOnce = 1 | (1 << 30);
        var wanted = stackalloc byte[EventBytes];
        *(uint*)wanted = readableOnce;
        Unsafe.WriteUnaligned(wanted + EventBytes - sizeof(long), process._key);
        if (Libc.epoll_ctl(Epoll(), 1, pidfd, wanted) == 0)
        {
            return process;
        }

        process.Dispose();
        return null;
    }

    /// <summary>False if the worker's user may not signal the process. One that has ended is no failure.</summary>
    public bool Signal(int signal)
    {
        try
        {
            return Libc.pidfd_send_signal(_pidfd, signal) == 0 || Libc.Errno != Libc.EPERM;
        }
        catch (ObjectDisposedException)
        {
            return true;
        }
    }

    /// <summary>The status of a child that has exited. It stays a zombie, which keeps its pid from being used again.</summary>
    public ExitStatus ReadStatus()
    {
        const int code = 2, status = 6, exitedByItself = 1;
        var info = stackalloc int[32];
        if (Libc.waitid(PidfdId, (int)_pidfd.DangerousGetHandle(), info, Exits | NoReap) == 0)
        {
            return info[code] == exitedByItself ? new(ExitCode: info[status]) : new(Signal: Signals.Name(info[status]));
        }

        return ReadStatusOfReaped();
    }

    public void Reap()
    {
        var info = stackalloc int[32];
        _ = Libc.waitid(PidfdId, (int)_pidfd.DangerousGetHandle(), info, Exits | NoHang);
    }

    public void Dispose()
    {
        Watched.TryRemove(_key, out _);
        _pidfd.Dispose();
    }

    // .NET reaps every child when it is pid 1 or was started with SIGCHLD ignored. From 6.15, Linux keeps the status in the pidfd.
    private ExitStatus ReadStatusOfReaped()
    {
        const uint getInfo = 0xC040FF0B;
        const int wantExit = 8, waitStatus = 15;
        var info = stackalloc int[16];
        info[0] = wantExit;
        if (Libc.ioctl(_pidfd, getInfo, info) != 0 || (info[0] & wantExit) == 0)
        {
            return new(Reason: "the exit status is unknown, because the worker runs as process 1 or with SIGCHLD ignored; start it under an init process");
        }

        var signal = info[waitStatus] & 0x7f;
        return signal == 0 ? new(ExitCode: (info[waitStatus] >> 8) & 0xff) : new(Signal: Signals.Name(signal));
    }

    private static int Epoll()
    {
        lock (EpollLock)
        {
            if (_epoll < 0 && (_epoll = Libc.epoll_create1(Libc.O_CLOEXEC)) >= 0)
            {
                new Thread(Watch) { IsBackground = true, Name = "Process exits" }.UnsafeStart();
            }

            return _epoll;
        }
    }

    private static void Watch()
    {
        const int batch = 64;
        var events = stackalloc byte[batch * EventBytes];
        while (true)
        {
            for (var count = Libc.epoll_wait(_epoll, events, batch, -1); count > 0; count--)
            {
                if (Watched.TryRemove(Unsafe.ReadUnaligned<long>(events + (count * EventBytes) - sizeof(long)), out var exited))
                {
                    exited.SetResult();
                }
            }
        }
    }
}
