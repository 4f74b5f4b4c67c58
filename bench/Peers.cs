using System.Globalization;
using ExpectGrid.Support;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Bench;

/// <summary>
/// Runs scripts in Debian's Expect and pexpect. A script times its own work, so that start-up counts for no one, and
/// prints the microseconds. It fails on a timeout, an early end of file or a wrong result.
/// </summary>
internal static class Peers
{
    /// <param name="setUp">Spawns the program, which is <c>$argv</c>.</param>
    /// <param name="check">A Tcl condition on the result.</param>
    public static Task<TimeSpan> ExpectAsync(IEnumerable<string> program, string setUp, string work, string check) => RunAsync("expect", ["-f"], program, $$"""
        log_user 0
        set timeout 600
        {{setUp}}
        expect_after timeout {exit 1} eof {exit 1}
        set began [clock microseconds]
        {{work}}
        puts [expr {[clock microseconds] - $began}]
        exit [expr {!({{check}})}]
        """);

    /// <summary>The program is spawned as <c>child</c>, with pexpect's pauses switched off.</summary>
    public static Task<TimeSpan> PexpectAsync(IEnumerable<string> program, string setUp, string work, string check) => RunAsync("/usr/bin/python3", [], program, $"""
        import pexpect, sys, time
        child = pexpect.spawn(sys.argv[1], sys.argv[2:], timeout=600, maxread=65536)
        child.delaybeforesend = child.delayafterread = None
        {setUp}
        began = time.perf_counter()
        {work}
        print(round((time.perf_counter() - began) * 1e6))
        assert {check}
        """);

    private static async Task<TimeSpan> RunAsync(string interpreter, string[] flags, IEnumerable<string> program, string script)
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder.PathOf("script"), script);
        var result = await ChildProcess.RunAsync(new(Needs.Program(interpreter), [.. flags, folder.PathOf("script"), .. flags is [] ? flags : ["--"], .. program]));
        Trial.Check(result.ExitCode == 0, $"{interpreter} exited with {result.ExitCode}. {result.Error}");
        return TimeSpan.FromMicroseconds(long.Parse(result.Output, CultureInfo.InvariantCulture));
    }
}
