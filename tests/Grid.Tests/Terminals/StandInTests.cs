using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Terminals;

/// <summary>pexpect drives each program twice: by itself, and through <c>spawn --attach</c>.</summary>
public sealed class StandInTests(SharedGrid grid)
{
    [Theory]
    [InlineData("every_byte")]
    [InlineData("password_and_size")]
    [InlineData("no_echo")]
    [InlineData("typed_at_once")]
    [InlineData("ctrl_c")]
    [InlineData("signals")]
    [InlineData("query")]
    public async Task Pexpect_sees_the_same_bytes_and_status_as_from_the_program_itself(string dialogue)
    {
        var both = (await PexpectAsync(dialogue)).Json;

        Assert.NotEqual("", both[0].GetProperty("bytes").GetString());
        Assert.Equal(both[0].GetRawText(), both[1].GetRawText());
    }

    [Fact]
    public async Task A_caller_that_hangs_up_ends_the_session()
    {
        await PexpectAsync("hang_up");

        Assert.Equal("HUP", (await grid.Client.Session("pexpect-hang_up").EndsAsync()).Signal);
    }

    [Fact]
    public async Task A_pipe_is_typed_and_its_end_is_the_end_of_file()
    {
        var piped = await ChildProcess.RunAsync(grid.Command(TestGrid.Program, "spawn", "--attach", "--", "sh", "-c", "wc -c; exit 6"), "one\ntwo");

        Assert.Equal("one\r\ntwo7\r\n", piped.Exits(6).Output);
    }

    [Fact]
    public async Task A_silent_program_outlives_the_idle_limit_only_while_its_stand_in_lives()
    {
        using var folder = new TempFolder();
        var script = $"until [ -e {folder.PathOf("watched")} ]; do printf .; sleep 0.1; done; sleep 5; echo awake; sleep 600";
        await using var standIn = grid.Start("spawn", "--attach", "--name", "stood-in", "--close-after-idle", "2s", "--", "sh", "-c", script);
        await Eventually.True(() => standIn.Output.Length > 0);
        folder.Write("watched", "");
        await Eventually.True(() => standIn.Output.EndsWith('\n') || standIn.HasExited);
        Assert.EndsWith("awake\r\n", standIn.Output, StringComparison.Ordinal);

        await standIn.SignalAsync("KILL");

        await grid.Client.Session("stood-in").EndsAsync();
    }

    private async Task<ProcessResult> PexpectAsync(string dialogue)
    {
        const string python = "/usr/bin/python3";
        Needs.That(File.Exists(python) && (await ChildProcess.RunAsync(new(python, ["-c", "import pexpect"]))).ExitCode == 0, "pexpect is not installed");
        return (await ChildProcess.RunAsync(grid.Command(python, Repository.PathOf("tests/Grid.Tests/Terminals/dialogues.py"), dialogue))).Exits(0);
    }
}
