using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace ExpectGrid.Terminals;

/// <summary>What .NET does not offer, or offers only by taking over the terminal.</summary>
internal static unsafe partial class Libc
{
    public const int Interrupted = 4;
    public const int BrokenPipe = 32;
    public const short Readable = 1;
    public const short Writable = 4;

    private const string Library = "libc";

    public static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>Linux only: a descriptor that just names a folder, with O_PATH and O_CLOEXEC.</summary>
    public static SafeFileHandle OpenPath(string path) => new(Open(path, 0x200000 | 0x80000), ownsHandle: true);

    /// <summary>Whether a descriptor becomes ready, or is hung up, within the time.</summary>
    public static bool IsReady(int descriptor, short events, int milliseconds)
    {
        var request = new PollRequest { Descriptor = descriptor, Events = events };
        return Poll(&request, 1, milliseconds) > 0;
    }

    /// <summary>Linux only: a terminal's size, which is zero until someone sets it.</summary>
    public static (int Cols, int Rows) WindowSize(int descriptor)
    {
        const uint getWindowSize = 0x5413;
        var window = stackalloc ushort[4];
        return Control(descriptor, getWindowSize, window) == 0 ? (window[1], window[0]) : default;
    }

    [LibraryImport(Library, EntryPoint = "tcgetattr")]
    public static partial int GetModes(int descriptor, Span<uint> modes);

    [LibraryImport(Library, EntryPoint = "tcsetattr")]
    public static partial int SetModes(int descriptor, int when, ReadOnlySpan<uint> modes);

    [LibraryImport(Library, EntryPoint = "cfmakeraw")]
    public static partial void MakeRaw(Span<uint> modes);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "isatty")]
    public static partial int IsTerminal(int descriptor);

    [LibraryImport(Library, EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "ioctl")]
    private static partial int Control(int descriptor, nuint request, void* argument);

    [LibraryImport(Library, EntryPoint = "poll")]
    private static partial int Poll(PollRequest* requests, nuint count, int milliseconds);

    [StructLayout(LayoutKind.Sequential)]
    private struct PollRequest
    {
        public int Descriptor;
        public short Events;
        public short Happened;
    }
}
