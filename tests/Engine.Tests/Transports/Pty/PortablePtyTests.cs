using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Pty;

namespace ExpectGrid.Engine.Tests.Transports.Pty;

/// <summary>Runs alone, because it looks at the descriptors of the whole process.</summary>
[Collection(typeof(PtyLeakTests))]
public sealed class PortablePtyTests
{
    [Theory]
    [InlineData("exit 0", 0, null)]
    [InlineData("exit 7", 7, null)]
    [InlineData("kill -9 $$", null, "KILL")]
    public async Task Every_byte_comes_and_then_the_code_or_the_signal(string end, int? code, string? signal)
    {
        for (var round = 0; round < 5; round++)
        {
            await using var far = await StartAsync("sh", "-c", $"printf '%030000dEND' 0; {end}");
            Assert.Equal(new(code, signal), await far.Status);
            Assert.Equal(new string('0', 30_000) + "END", far.Output);
        }
    }

    [Fact]
    public async Task A_program_reads_input_follows_a_resize_and_gets_a_signal()
    {
        await using var far = await StartAsync("sh", "-c", "stty size; read x; stty size; printf '[%s|%s]' \"$x\" \"$1\"; exec cat", "sh", "a 'b\" c");
        await far.SeesAsync("24 80");
        await far.Transport.ResizeAsync(new(77, 11));
        await far.SendAsync("typed\r");
        await far.SeesAsync("11 77\r\n[typed|a 'b\" c]");
        await far.Transport.SignalAsync("TERM");
        Assert.Equal(new(Signal: "TERM"), await far.Status);
        await Assert.ThrowsAsync<IOException>(() => far.SendAsync("x"));
    }

    [Fact]
    public async Task A_child_has_only_the_clean_environment_and_what_it_is_given()
    {
        await using var far = await StartAsync("env");
        await far.Status;
        Assert.Equal(["GIVEN", "HOME", "LANG", "LOGNAME", "PATH", "TERM", "USER"], far.Output.TrimEnd().Split("\r\n").Select(line => line.Split('=')[0]).Order());
    }

    [Fact]
    public async Task A_blocked_write_can_be_cancelled_and_close_kills_a_program_that_ignores_the_hang_up()
    {
        await using var far = await StartAsync("sh", "-c", "trap '' HUP; stty raw -echo; echo ready; exec sleep 600");
        await far.SeesAsync("ready");
        using var limit = new CancellationTokenSource(TimeSpan.FromMilliseconds(300));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => far.SendAsync(new string('x', 1 << 20), limit.Token));
        await far.Transport.CloseAsync(TimeSpan.FromMilliseconds(100));
        Assert.Equal(new(Signal: "KILL"), await far.Status);
    }

    [Fact]
    public async Task The_end_is_reported_while_a_child_holds_the_terminal_and_the_terminal_is_freed_after_that()
    {
        using var folder = new TempFolder();
        await using var far = await StartAsync("sh", "-c", "trap '' HUP; while [ -d \"$0\" ] && [ ! -e \"$0/go\" ]; do sleep 0.1; done & tty; exit 3", folder.Path);
        Assert.Equal(new(ExitCode: 3), await far.Status);
        var holds = $"tty-index:\t{Path.GetFileName(far.Output.Trim())}\n";
        Assert.Contains(Directory.GetFiles("/proc/self/fdinfo"), file => Holds(file, holds));
        folder.Write("go", "");
        await Eventually.True(() => !Directory.GetFiles("/proc/self/fdinfo").Any(file => Holds(file, holds)));
    }

    [Theory]
    [InlineData("no-such-program", "PROGRAM_NOT_FOUND")]
    [InlineData("/etc/passwd", "PROGRAM_NOT_EXECUTABLE")]
    [InlineData("/usr", "PROGRAM_NOT_EXECUTABLE")]
    public async Task A_program_that_cannot_start_is_an_error_and_not_an_exit_code(string program, string reason) =>
        Assert.Equal(reason, (await Assert.ThrowsAsync<EngineException>(() => StartAsync(program))).Reason);

    private static bool Holds(string descriptor, string line)
    {
        try
        {
            return File.ReadAllText(descriptor).Contains(line, StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }

    private static async Task<FarEnd> StartAsync(params string[] command) =>
        new(await PortablePtyTransport.StartAsync(new(command, [new("GIVEN", "1")], null, TerminalRequest.DefaultTerm), new(80, 24), default));
}
