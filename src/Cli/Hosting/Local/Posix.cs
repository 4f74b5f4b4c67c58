using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace ExpectGrid.Cli.Hosting.Local;

internal static partial class Posix
{
    private const int SetDescriptorFlags = 2;
    private const int CloseOnExec = 1;
    private const int OpenPathOnly = 0x200000;
    private const int OpenCloseOnExec = 0x80000;

    public static void KeepFromChildren(int descriptor) => _ = Fcntl(descriptor, SetDescriptorFlags, CloseOnExec);

    /// <summary>A descriptor that only names the folder.</summary>
    public static SafeFileHandle OpenFolder(string path) => new(Open(path, OpenPathOnly | OpenCloseOnExec), ownsHandle: true);

    [LibraryImport("libc", EntryPoint = "setsid")]
    public static partial int StartProcessSession();

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Fcntl(int descriptor, int command, int argument);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}
