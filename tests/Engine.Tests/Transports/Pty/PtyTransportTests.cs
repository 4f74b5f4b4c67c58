using System.Globalization;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Pty;

namespace ExpectGrid.Engine.Tests.Transports.Pty;

public sealed class PtyTransportTests
{
    [Fact]
    public async Task A_program_that_prints_and_exits_at_once_gives_every_byte_then_its_code()
    {
        await Parallel.ForAsync(0, 500, async (_, _) =>
        {
            await using var program = Shell("printf %30000sEND ''; exit 7");
            Assert.Equal(new ExitStatus(ExitCode: 7), await program.Status);
            Assert.Equal(new string(' ', 30_000) + "END", program.Output);
        });
    }

    [Theory]
    [InlineData("sleep 600")]
    [InlineData("yes")]
    public async Task A_background_child_that_holds_the_terminal_does_not_delay_the_status(string child)
    {
        await using var program = Shell($"trap '' HUP; {child} & echo last; exit 3");
        Assert.Equal(3, (await program.Status).ExitCode);
        Assert.Contains("last", program.Output);
    }

    [Theory]
    [InlineData("KILL", "KILL")]
    [InlineData("sigterm", "TERM")]
    [InlineData("13", "PIPE")]
    public async Task A_signal_ends_the_program_and_is_named(string sent, string reported)
    {
        await using var program = new FarEnd(PtyTransport.Start(["sleep", "600"]));
        await program.Transport.SignalAsync(sent);
        Assert.Equal(new ExitStatus(Signal: reported), await program.Status);
    }

    [Fact]
    public async Task Ctrl_C_interrupts_the_program()
    {
        await using var program = new FarEnd(PtyTransport.Start(["sleep", "600"]));
        await program.SendAsync("\x03");
        Assert.Equal("INT", (await program.Status).Signal);
    }

    [Fact]
    public async Task A_child_has_three_descriptors_and_default_signals()
    {
        await using var other = Shell("read line");
        await using var program = Shell("ls -m /proc/$$/fd; exec grep -E 'Sig(Blk|Ign)' /proc/self/status");
        await program.Status;
        Assert.Equal("0, 1, 2\r\nSigBlk:\t0000000000000000\r\nSigIgn:\t0000000000000000\r\n", program.Output);
    }

    [Fact]
    public async Task The_environment_is_a_few_basics_and_what_the_caller_gave()
    {
        await using var program = new FarEnd(PtyTransport.Start(["env"], [new("LANG", "C"), new("EXTRA", "a=b")], term: "vt100"));
        await program.Status;
        var lines = program.Output.Split("\r\n", StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(["EXTRA", "HOME", "LANG", "LOGNAME", "PATH", "TERM", "USER"], lines.Select(line => line.Split('=')[0]).Order());
        Assert.Subset(lines.ToHashSet(), new HashSet<string> { "LANG=C", "EXTRA=a=b", "TERM=vt100" });
    }

    [Fact]
    public async Task A_program_is_found_on_its_own_path_and_starts_in_its_folder()
    {
        using var folder = new TempFolder();
        File.CreateSymbolicLink(folder.PathOf("where"), Needs.Program("pwd"));
        await using var program = new FarEnd(PtyTransport.Start(["where"], [new("PATH", folder.Path)], folder.Path));
        await program.Status;
        Assert.Equal(folder.Path + "\r\n", program.Output);
    }

    [Theory]
    [InlineData("no-such-program", ".", "PROGRAM_NOT_FOUND", "not on PATH")]
    [InlineData("ls -l", ".", "PROGRAM_NOT_FOUND", "each argument separately")]
    [InlineData("./missing", ".", "PROGRAM_NOT_FOUND", "does not exist")]
    [InlineData("./text", ".", "PROGRAM_NOT_EXECUTABLE", "chmod")]
    [InlineData("/", ".", "PROGRAM_NOT_EXECUTABLE", "is a folder")]
    [InlineData("true", "missing", "FOLDER_NOT_FOUND", "missing")]
    [InlineData("", ".", "INVALID_REQUEST", "no program")]
    [InlineData("tr\0ue", ".", "INVALID_REQUEST", "NUL")]
    public void A_program_that_cannot_start_is_refused_with_the_cause(string program, string workingFolder, string reason, string words)
    {
        using var folder = new TempFolder();
        folder.Write("text", "hello");
        var error = Assert.Throws<EngineException>(() => PtyTransport.Start([program], folder: folder.PathOf(workingFolder)));
        Assert.Equal(reason, error.Reason);
        Assert.Contains(words, error.Message);
    }

    [Fact]
    public async Task The_terminal_has_its_size_and_can_be_resized()
    {
        await using var program = new FarEnd(PtyTransport.Start(["sh", "-c", "stty size; read line; stty size"], size: new(100, 30)));
        await program.SeesAsync("30 100");
        await program.Transport.ResizeAsync(new(61, 17));
        await program.SendAsync("\r");
        await program.SeesAsync("17 61");
    }

    [Fact]
    public async Task Echoes_follows_the_terminal()
    {
        await using var program = Shell("read line; stty -echo; echo off; read line");
        Assert.True(program.Transport.Echoes);
        await program.SendAsync("\r");
        await program.SeesAsync("off");
        Assert.False(program.Transport.Echoes);
    }

    [Fact]
    public async Task Output_is_read_after_a_program_closes_and_reopens_its_terminal()
    {
        await using var program = Shell("exec <&- >&- 2>&-; sleep 0.1; printf %200000sEND '' >/dev/tty");
        Assert.Equal(0, (await program.Status).ExitCode);
        Assert.Equal(200_003, program.Output.Length);
    }

    [Fact]
    public async Task A_line_that_the_kernel_would_cut_is_refused_even_when_sent_in_parts()
    {
        await using var program = Shell("stty -echo; echo ready; wc -c");
        await program.SeesAsync("ready");
        Assert.Equal("LINE_TOO_LONG", (await Assert.ThrowsAsync<EngineException>(() => program.SendAsync(new string('x', 6000) + "\r"))).Reason);
        await program.SendAsync(new string('x', 4000));
        await Assert.ThrowsAsync<EngineException>(() => program.SendAsync(new string('x', 96)));
        await program.SendAsync(new string('x', 95) + "\r" + new string('y', 4095) + "\x04" + "z\r\x04");
        await program.SeesAsync("8193");
    }

    [Fact]
    public async Task A_long_line_arrives_whole_outside_line_mode()
    {
        await using var program = Shell("stty -icanon -echo; echo ready; head -c 200000 | wc -c");
        await program.SeesAsync("ready");
        await program.SendAsync(new string('x', 200_000));
        await program.SeesAsync("200000");
    }

    [Fact]
    public async Task A_write_to_a_program_that_never_reads_can_be_cancelled_and_close_still_works()
    {
        await using var program = Shell("stty raw -echo; echo ready; exec sleep 600");
        await program.SeesAsync("ready");
        using var patience = new CancellationTokenSource(200);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => program.SendAsync(new string('x', 1 << 20), patience.Token));

        var stuck = program.SendAsync(new string('x', 1 << 20));
        await program.Transport.CloseAsync(Eventually.Limit);
        Assert.Equal("HUP", (await program.Status).Signal);
        await Assert.ThrowsAsync<IOException>(() => stuck.WaitAsync(Eventually.Limit));
    }

    [Fact]
    public async Task What_a_program_prints_on_hang_up_is_read()
    {
        await using var program = Shell("trap 'echo bye; exit 4' HUP; echo ready; while :; do sleep 0.05; done");
        await program.SeesAsync("ready");
        await program.Transport.CloseAsync(Eventually.Limit);
        Assert.Equal(4, (await program.Status).ExitCode);
        Assert.Contains("bye", program.Output);
    }

    [Theory]
    [InlineData("wait")]
    [InlineData("exit")]
    public async Task Closing_kills_a_child_that_ignores_hang_up_in_another_process_group(string then)
    {
        await using var program = Shell($"trap '' HUP; set -m; sleep 600 & echo $!.; {then}");
        await program.SeesAsync(".");
        var child = int.Parse(program.Output.Split('.')[0], CultureInfo.InvariantCulture);
        await program.Transport.CloseAsync(TimeSpan.FromMilliseconds(50));
        Assert.False(Directory.Exists($"/proc/{program.Transport.ProcessId}"));
        await Eventually.True(() => !IsRunning(child));
    }

    internal static FarEnd Shell(string script) => new(PtyTransport.Start(["sh", "-c", script]));

    // Reaping an orphan is the job of init, which a container may lack.
    private static bool IsRunning(int pid)
    {
        try
        {
            return !File.ReadAllText($"/proc/{pid}/stat").Contains(") Z ", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }
}
