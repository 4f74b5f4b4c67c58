using System.Runtime.InteropServices;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Cli;

/// <summary>Ways for this process to start again, and to end, that .NET does not offer. Nothing is disposed on the way.</summary>
internal static partial class ThisProcess
{
    private const string Libc = "libc";

    /// <summary>The words that start this program again. An installed tool has no executable beside its assemblies.</summary>
    public static string[] Command => Path.GetFileName(Environment.ProcessPath) == "dotnet" ? [Environment.ProcessPath!, Environment.GetCommandLineArgs()[0]] : [Environment.ProcessPath!];

    /// <summary>Dies as a program did, so that the parent's wait status names the signal. Returns where that cannot be done.</summary>
    public static void DieBy(string signal)
    {
        const int coreSize = 4;
        if (OperatingSystem.IsLinux() && ExitCodes.Of(null, signal) != ExitCodes.Error)
        {
            RemoveRuntimeFiles();
            _ = SetLimit(coreSize, [0, 0]);
            _ = SetHandler(Signals.Number(signal), 0);
            _ = Raise(Signals.Number(signal));
        }
    }

    /// <summary>Becomes a program on PATH, which keeps the process id, the terminal and the signals. Returns the cause if it cannot.</summary>
    public static string Become(string[] command, IReadOnlyDictionary<string, string> variables)
    {
        foreach (var (name, value) in variables)
        {
            _ = SetVariable(name, value, overwrite: 1);
        }

        RemoveRuntimeFiles();
        _ = Execute(command[0], [.. command, null]);
        return Marshal.GetLastPInvokeErrorMessage();
    }

    /// <summary>The runtime removes its debugger's pipes and its diagnostics socket only when it shuts down in order.</summary>
    private static void RemoveRuntimeFiles()
    {
        try
        {
            foreach (var prefix in new[] { "clr-debug-pipe", "dotnet-diagnostic" })
            {
                Array.ForEach(Directory.GetFiles(Path.GetTempPath(), $"{prefix}-{Environment.ProcessId}-*"), File.Delete);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Then the runtime could not make them either, or they are another user's.
        }
    }

    [LibraryImport(Libc, EntryPoint = "setrlimit")]
    private static partial int SetLimit(int resource, ReadOnlySpan<nuint> softAndHard);

    [LibraryImport(Libc, EntryPoint = "signal")]
    private static partial nint SetHandler(int signal, nint handler);

    [LibraryImport(Libc, EntryPoint = "raise")]
    private static partial int Raise(int signal);

    [LibraryImport(Libc, EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);

    [LibraryImport(Libc, EntryPoint = "execvp", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int Execute(string program, string?[] arguments);
}
