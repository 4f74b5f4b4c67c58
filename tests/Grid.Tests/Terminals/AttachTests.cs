using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Terminals;

public sealed class AttachTests(SharedGrid grid)
{
    private const string Detach = "\x1d";
    private const string Shouter = """echo listening; while read line; do echo "<$line>"; done""";

    [Fact]
    public async Task Keys_and_size_reach_the_session_and_detaching_leaves_it_running()
    {
        await using var session = await grid.Client.SpawnScriptAsync("trap 'echo interrupted' INT; echo earlier; while :; do read line; stty size; done");
        await using var terminal = await AttachAsync(session.Id);
        await terminal.ShowsAsync("earlier");

        await terminal.SendLineAsync("");
        await terminal.ShowsAsync("20 90");
        await terminal.ResizeAsync(70, 15);
        await Eventually.True(async () => await session.GetInfoAsync() is { Cols: 70, Rows: 15 });
        await terminal.SendAsync(Input.Key("ctrl-c"));
        await terminal.ShowsAsync("interrupted");
        await terminal.SendAsync($"last words{Detach}");

        await LeavesWithAsync(terminal, 0);
        await session.SeesAsync("last words");
        Assert.Equal(SessionState.Running, (await session.GetInfoAsync()).State);
    }

    [Theory]
    [InlineData("exit", 7)]
    [InlineData("killed", 137)]
    [InlineData("detach", 0)]
    [InlineData("TERM", 143)]
    [InlineData("HUP", 129)]
    public async Task The_terminal_is_restored_on_every_way_out(string way, int status)
    {
        await using var session = await grid.Client.SpawnScriptAsync(@"printf '\033[?1049h\033[?25l\033[?1000hfull screen'; read a; exit 7");
        await using var terminal = await AttachAsync(session.Id);
        await terminal.ShowsAsync("full screen");
        var pid = (await terminal.SeesAsync(Pattern.Regex(@"pid (\d+)\n"))).Groups["1"].Value;

        await (way switch
        {
            "exit" => terminal.SendLineAsync(""),
            "killed" => session.SignalAsync("KILL"),
            "detach" => terminal.SendAsync(Detach),
            _ => grid.ShellAsync($"kill -s {way} {pid}"),
        });

        await LeavesWithAsync(terminal, status);
        var screen = await terminal.GetScreenAsync();
        Assert.DoesNotContain("\e[?", System.Text.Encoding.UTF8.GetString(screen.Repaint.Span), StringComparison.Ordinal);
        Assert.DoesNotContain("full screen", screen.Lines);
    }

    [Fact]
    public async Task The_terminal_is_restored_when_the_grid_refuses()
    {
        await using var session = await grid.Client.SpawnScriptAsync(Shouter);
        await using var terminal = await AttachAsync(session.Id);
        await terminal.ShowsAsync("listening");

        await terminal.SendAsync(new string('x', 5000));

        await terminal.HasPrintedAsync("reads its terminal by lines");
        await LeavesWithAsync(terminal, 255);
    }

    [Fact]
    public async Task Several_people_see_each_other_and_one_who_only_watches_changes_nothing()
    {
        await using var session = await grid.Client.SpawnScriptAsync(Shouter);
        await using GridSession ann = await AttachAsync($"{session.Id} --no-resize"), bob = await AttachAsync($"{session.Id} --no-resize --detach-key ctrl-a");
        await using var watcher = await AttachAsync($"{session.Id} --read-only");
        await Task.WhenAll(ann.ShowsAsync("listening"), bob.ShowsAsync("listening"), watcher.ShowsAsync("listening"));

        await watcher.SendLineAsync("meddling");
        await ann.SendLineAsync("ann");
        await bob.ShowsAsync("<ann>");
        await bob.SendLineAsync("bob");
        await Task.WhenAll(ann.ShowsAsync("<bob>"), watcher.ShowsAsync("<bob>"));
        await watcher.SendAsync(Input.Key("ctrl-c"));
        await bob.SendAsync(Input.Key("ctrl-a"));

        await Task.WhenAll(LeavesWithAsync(watcher, 0), LeavesWithAsync(bob, 0));
        Assert.Equal("listening\r\nann\r\n<ann>\r\nbob\r\n<bob>\r\n", await session.ReadOutputAsync());
        Assert.True(await session.GetInfoAsync() is { Cols: 160, State: SessionState.Running });
    }

    [Fact]
    public async Task A_query_is_answered_once_however_many_terminals_are_attached()
    {
        await using var session = await grid.Client.SpawnScriptAsync(
            @"stty raw -echo; printf ready; head -c 1 >/dev/null; printf '\rhi\033['; sleep 0.1; printf '6n\r\nasked\r\n'; sed -n '1{l;q}'");
        await using GridSession one = await AttachAsync(session.Id), two = await AttachAsync(session.Id);
        await Task.WhenAll(one.ShowsAsync("ready"), two.ShowsAsync("ready"));

        await one.SendAsync("x");
        await Task.WhenAll(one.ShowsAsync("asked"), two.ShowsAsync("asked"));
        await one.SendAsync("\n");

        Assert.Equal(@"\033[1;3R$", (await session.SeesAsync(Pattern.Regex(@"\\033.*\$"))).Match);
        Assert.DoesNotContain("\e[6n", await one.ReadOutputAsync() + await two.ReadOutputAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task One_keyboard_types_into_several_sessions_and_a_key_shows_the_next()
    {
        await using GridSession a = await grid.Client.SpawnScriptAsync("""echo first; read x; echo "a:$x"; read x"""),
            b = await grid.Client.SpawnScriptAsync("""read x; echo "b:$x"; read x; exit 3""");
        await using var terminal = await AttachAsync($"{a.Id} {b.Id}");
        await terminal.ShowsAsync("first");

        await terminal.SendLineAsync("both");
        await terminal.ShowsAsync("a:both");
        await terminal.SendAsync("\x1c");
        await terminal.ShowsAsync(Pattern.Regex("2/2.*b:both"));
        await terminal.SendLineAsync("");

        await LeavesWithAsync(terminal, 3);
    }

    [Fact]
    public async Task While_a_person_has_the_keyboard_other_input_waits()
    {
        await using var session = await grid.Client.SpawnScriptAsync($"stty -echo; {Shouter}");
        await using var terminal = await AttachAsync($"{session.Id} --take-keyboard");
        await terminal.ShowsAsync("listening");

        var automation = session.SendAsync(Input.Line("robot"), new() { Timeout = Eventually.Limit });
        await terminal.SendLineAsync("person");
        await terminal.ShowsAsync("<person>");
        Assert.False(automation.IsCompleted);
        await terminal.SendAsync(Detach);

        Assert.Equal("listening\n<person>\n", (await session.SeesAsync("<robot>")).Before);
    }

    [Fact]
    public async Task A_session_in_another_encoding_is_typed_and_shown_in_utf8()
    {
        await using var session = await grid.Client.SpawnScriptAsync(@"echo ready; head -n 1 | od -An -tx1; printf 'Gr\374n'; read a", new() { Encoding = "iso-8859-1" });
        await using var terminal = await AttachAsync(session.Id);
        await terminal.ShowsAsync("ready");

        await terminal.SendLineAsync("é");

        Assert.Contains("e9 0a", (await terminal.ShowsAsync("Grün")).Before, StringComparison.Ordinal);
    }

    [Fact]
    public async Task With_no_terminal_it_passes_a_pipe_and_prints_the_unread_output()
    {
        await using var session = await grid.Client.SpawnScriptAsync("""stty -echo; printf 'read unread '; read a; echo "<$a>"; exit 2""");
        await session.SeesAsync("read ");

        var piped = await ChildProcess.RunAsync(grid.Command(TestGrid.Program, "attach", session.Id), "hi\n");

        Assert.Equal("unread <hi>\r\n", piped.Exits(2).Output);
    }

    [Fact]
    public async Task Stopping_the_local_grid_ends_the_attachment_and_does_not_start_it_again()
    {
        await using var own = new TestGrid();
        await own.InitializeAsync();
        await using var attached = new ChildProcess(own.Command("/bin/sh", "-c", "expectgrid attach $(expectgrid spawn -- sh -c 'echo ready; read a')"));
        await Eventually.True(() => attached.Output.Length > 0);

        await own.StopAsync();

        Assert.Equal("", (await attached.WaitAsync()).Exits(129).Error);
    }

    [Fact]
    public async Task In_tmux_a_late_attach_shows_the_pager_as_it_is_and_can_drive_it()
    {
        var (tmux, less) = (Needs.Program("tmux"), Needs.Program("less"));
        using var folder = new TempFolder();
        await using var session = await grid.Client.SpawnScriptAsync($"seq 500 | LESS= LESSHISTFILE=- {less}", new() { Cols = 60, Rows = 12 });
        await session.ShowsAsync("11\n:");
        await session.SendAsync("100g");
        await session.ShowsAsync("110\n:");
        Task<ProcessResult> Tmux(params string[] words) => ChildProcess.RunAsync(grid.Command(tmux, ["-f", "/dev/null", "-S", folder.PathOf("socket"), .. words]));
        async Task<bool> Agree() => (await Tmux("capture-pane", "-p")).Output == string.Join('\n', (await session.GetScreenAsync()).Lines) + "\n";

        (await Tmux("new-session", "-d", "-x", "60", "-y", "12", $"{TestGrid.Program} attach {session.Id}")).Exits(0);
        try
        {
            await Eventually.True(Agree);
            await Tmux("send-keys", "Down", "Down");
            await session.ShowsAsync("112\n:");
            await Eventually.True(Agree);
        }
        finally
        {
            await Tmux("kill-server");
        }
    }

    private static async Task LeavesWithAsync(GridSession terminal, int status) =>
        Assert.Equal($"status {status}, modes restored.", (await terminal.SeesAsync(Pattern.Regex(@"status \d+, modes \w+\."))).Match);

    private Task<GridSession> AttachAsync(string arguments) => grid.OpenTerminalAsync($"""
        before=$(stty -g)
        sh -c 'echo pid $$; exec expectgrid attach {arguments}'
        echo "status $?, modes $([ "$(stty -g)" = "$before" ] && echo restored || echo changed)."
        read a
        """);
}
