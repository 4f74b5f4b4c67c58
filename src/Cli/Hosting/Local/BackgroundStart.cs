using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace ExpectGrid.Cli.Hosting.Local;

/// <summary>
/// Both sides of `serve --background`. The starter runs this program again, and reads one report from it:
/// that a grid answers, or why not. The report has a pipe of its own, so it arrives even when the disk is full.
/// </summary>
internal static class BackgroundStart
{
    public const string DetachedFlag = "--detached";

    private const string Ready = "ready";
    private const int ReportDescriptor = 3;
    private const long MaxLogBytes = 4 << 20;

    public static async Task StartAsync(ParseResult line)
    {
        var grid = new LocalGrid();
        if (await grid.IsRunningAsync())
        {
            return;
        }

        Home.Prepare(grid.Home);
        if (new FileInfo(grid.LogFile) is { Exists: true, Length: > MaxLogBytes } log)
        {
            log.MoveTo(grid.LogFile + ".old", overwrite: true);
        }

        // The grid must hold nothing of its caller: a pipe that it kept open would make the caller's reader wait for ever.
        foreach (var descriptor in Directory.GetFileSystemEntries("/dev/fd").Select(path => int.Parse(Path.GetFileName(path), CultureInfo.InvariantCulture)))
        {
            if (descriptor >= ReportDescriptor)
            {
                Posix.KeepFromChildren(descriptor);
            }
        }

        string[] arguments =
        [
            "-c", $"""log=$1; shift; exec "$@" {ReportDescriptor}>&1 </dev/null >>"$log" 2>&1""", "sh", Home.Touch(grid.LogFile),
            .. ThisProcess.Command, .. Environment.GetCommandLineArgs().Skip(1), DetachedFlag,
        ];
        using var child = Process.Start(new ProcessStartInfo("/bin/sh", arguments) { RedirectStandardOutput = true, Environment = { ["EXPECTGRID_HOME"] = grid.Home } })!;
        var report = await child.StandardOutput.ReadLineAsync();
        if (report != Ready)
        {
            throw new StartException(report ?? $"The grid ended while it started. {grid.LogFile} may say why.");
        }
    }

    public static async Task RunDetachedAsync(ParseResult line)
    {
        _ = Posix.StartProcessSession();
        using var report = new FileStream(new SafeFileHandle(ReportDescriptor, ownsHandle: true), FileAccess.Write, bufferSize: 0);
        try
        {
            await LocalHost.RunAsync(line, onReady: () =>
            {
                // Settings are read by now. From here on the grid must not keep its caller's folder from being unmounted.
                Environment.CurrentDirectory = "/";
                Report(report, Ready);
            });
        }
        catch (Exception error) when (report.CanWrite)
        {
            Report(report, HostingVerbs.Explain(error) ?? error.Message);
            throw;
        }
    }

    private static void Report(FileStream report, string text)
    {
        try
        {
            report.Write(Encoding.UTF8.GetBytes(text.ReplaceLineEndings(" ") + "\n"));
        }
        catch (IOException)
        {
            // The starter was interrupted. The grid is of use without it.
        }

        report.Dispose();
    }
}
