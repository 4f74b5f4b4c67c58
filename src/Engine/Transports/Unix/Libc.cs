using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace ExpectGrid.Engine.Transports.Unix;

/// <summary>The calls into glibc, with the numbers that x86-64 and ARM64 Linux share.</summary>
internal static unsafe partial class Libc
{
    public const int EPERM = 1, ENOENT = 2, EINTR = 4, E2BIG = 7, ENOEXEC = 8, EAGAIN = 11, ENOMEM = 12, EACCES = 13;
    public const int EBUSY = 16, ENFILE = 23, EMFILE = 24, ENOSPC = 28;
    public const int O_RDWR = 2, O_NOCTTY = 0x100, O_NONBLOCK = 0x800, O_CLOEXEC = 0x80000;
    public const int X_OK = 1;
    private const string Library = "libc";

    public static int Errno => Marshal.GetLastPInvokeError();

    public static string Describe(int errno) => Marshal.GetPInvokeErrorMessage(errno);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int open(string path, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint read(SafeHandle fd, Span<byte> buffer, nint count);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint write(SafeHandle fd, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int ioctl(SafeHandle fd, nuint request, void* argument);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int access(string path, int mode);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int flock(SafeHandle fd, int operation);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int socketpair(int domain, int type, int protocol, Span<int> fds);

    [LibraryImport(Library)]
    public static partial int unlockpt(SafeHandle master);

    [LibraryImport(Library)]
    public static partial int ptsname_r(SafeHandle master, byte* name, nuint size);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int tcgetattr(SafeHandle fd, out Termios settings);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int tcsetattr(SafeHandle fd, int when, in Termios settings);

    [LibraryImport(Library)]
    public static partial int getsid(int pid);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitid(int idType, int id, int* info, int options);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int epoll_create1(int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int epoll_ctl(int epoll, int operation, SafeHandle fd, byte* @event);

    [LibraryImport(Library)]
    public static partial int epoll_wait(int epoll, byte* events, int count, int timeout);

    // glibc has wrappers for these two only from 2.36.
    public static SafeFileHandle? pidfd_open(int pid) => syscall(434, pid, 0) is >= 0 and var fd ? new(fd, ownsHandle: true) : null;

    public static int pidfd_send_signal(SafeHandle pidfd, int signal) => (int)syscall(424, pidfd, signal, 0, 0);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int kill(int pid, int signal);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int posix_spawn(out int pid, string path, void* actions, void* attributes, string?[] arguments, string?[] environment);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_init(void* actions);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_destroy(void* actions);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_addopen(void* actions, int fd, byte* path, int flags, uint mode);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_adddup2(void* actions, int from, int to);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_addclosefrom_np(void* actions, int from);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int posix_spawn_file_actions_addchdir_np(void* actions, string path);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_init(void* attributes);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_destroy(void* attributes);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_setflags(void* attributes, short flags);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_setsigdefault(void* attributes, byte* signals);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_setsigmask(void* attributes, byte* signals);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint syscall(nint number, nint first, nint second);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint syscall(nint number, SafeHandle first, nint second, nint third, nint fourth);
}
