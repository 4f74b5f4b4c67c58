using System.Globalization;
using ExpectGrid.Support;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Bench;

/// <summary>
/// Runs scripts in Debian's Expect and pexpect. A script times its own work, so that start-up counts for no one, and
/// prints the microseconds. It fails on a timeout, an early end of file or a wrong result.
/// </summary>
internal static class Peers
{
    /// <param name="setUp">Spawns the program, which is <c>$argv</c>.</param>
    /// <param name="check">A Tcl condition on the result.</param>
    public static Task<TimeSpan> ExpectAsync(IEnumerable<string> program, string setUp, string work, string check) => RunAsync("expect", ["--"], program, $$"""
        log_user 0
        set timeout 600
        {{setUp}}
        expect_after timeout {exit 1} eof {exit 1}
        set began [clock microseconds]
        {{work}}
        puts [expr {[clock microseconds] - $began}]
        exit [expr {!({{check}})}]
        """);

    /// <summary>The program is spawned as <c>child</c>.</summary>
    /// <param name="tuned">Switches pexpect's pauses off, and lets it read 64 KiB at a time.</param>
    public static Task<TimeSpan> PexpectAsync(IEnumerable<string> program, string setUp, string work, string check, bool tuned = true) => RunAsync("/usr/bin/python3", [], program, $"""
        import pexpect, sys, time
        child = pexpect.spawn(sys.argv[1], sys.argv[2:], timeout=600)
        {(tuned ? "child.maxread, child.delaybeforesend, child.delayafterread = 65536, None, None" : "")}
        {setUp}
        began = time.perf_counter()
        {work}
        print(round((time.perf_counter() - began) * 1e6))
        assert {check}
        """);

    /// <summary>Compiles and runs <c>bare.c</c>, which keeps and matches nothing.</summary>
    public static async Task<TimeSpan> BareAsync(IEnumerable<string> program, int rounds, string first, string end)
    {
        using var folder = new TempFolder();
        (await ChildProcess.RunAsync(new(Needs.Program("cc"), ["-O2", "-Wall", "-Werror", "-o", folder.PathOf("bare"), Repository.PathOf("bench/bare.c"), "-lutil"]))).Exits(0);
        return TimeOf("bare.c", await ChildProcess.RunAsync(new(folder.PathOf("bare"), [$"{rounds}", first, end, .. program])));
    }

    /// <summary>The options with which <c>ssh</c> logs in, and reads none of the machine's settings.</summary>
    public static async Task<string[]> SshArgumentsAsync(SshServer server, TempFolder folder)
    {
        // ssh refuses a key that others can read, and under root the server's own copy belongs to another user.
        var identity = folder.Write("identity", await File.ReadAllTextAsync(server.Identity));
        (await ChildProcess.RunAsync(new("chmod", ["600", identity]))).Exits(0);
        return ["-F", "/dev/null", "-i", identity, "-o", $"UserKnownHostsFile={server.KnownHosts}"];
    }

    private static async Task<TimeSpan> RunAsync(string interpreter, string[] flags, IEnumerable<string> program, string script)
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder.PathOf("script"), script);
        return TimeOf(interpreter, await ChildProcess.RunAsync(new(Needs.Program(interpreter), [.. flags, folder.PathOf("script"), .. program])));
    }

    private static TimeSpan TimeOf(string peer, ProcessResult result)
    {
        Trial.Check(result.ExitCode == 0, $"{peer} exited with {result.ExitCode}. {result.Error}");
        return TimeSpan.FromMicroseconds(long.Parse(result.Output, CultureInfo.InvariantCulture));
    }
}
