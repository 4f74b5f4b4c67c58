using System.Text.Json;
using ExpectGrid.Grid.Tests.Client;

namespace ExpectGrid.Grid.Tests.Verbs;

public sealed class SessionVerbTests(SharedGrid grid)
{
    [Fact]
    public async Task A_shell_runs_a_command_from_spawn_to_delete()
    {
        var ran = await grid.ShellAsync("""
            cd /usr && export GREETING=hi && id=$(expectgrid spawn --name life --label suite=life --cols 70 --env WHO=you -- bash --norc) || exit
            expectgrid run $id 'echo $GREETING $WHO $PWD $(stty size); (exit 3)'
            """);
        Assert.Equal("hi you /usr 48 70\n", ran.Exits(3).Output);

        var run = (await grid.RunAsync("run", "life", "printf x; false", "--json")).Exits(1).Json;
        Assert.Equal("""["x",1,null,null]""", Fields(run, "output", "exit_code", "error", "rows"));
        Assert.Matches(@"^ID +NAME +STATE.*\n\S+ +life +running .* bash --norc\n$", (await grid.RunAsync("ls", "--label", "suite=life")).Exits(0).Output);
        (await grid.RunAsync("delete", "life")).Refuses("lose");

        var closed = (await grid.RunAsync("close", "life", "--json")).Exits(0).Json;
        Assert.Equal("""["life","ended"]""", Fields(closed, "name", "state"));
        (await grid.RunAsync("rm", "life")).Exits(0);
        (await grid.RunAsync("show", "life")).Refuses("life");
    }

    [Fact]
    public async Task Patterns_count_in_the_order_given_and_groups_come_by_number_and_name()
    {
        await using var session = await grid.Client.SpawnScriptAsync("echo 'é ok: version 2.5 up'");
        await session.EndsAsync();

        var result = await grid.RunAsync("expect", session.Id, "--glob", "no*", "--regex", @"VERSION (?<major>\d)\.(\d)", "--text", "ok", "--ignore-case", "--json");

        Assert.Equal(
            """["matched",1,"é ok: ","version 2.5",{"1":{"value":"2","start":14},"major":{"value":"2","start":14},"2":{"value":"5","start":16}},[]]""",
            Fields(result.Exits(0).Json, "outcome", "index", "before", "match", "groups", "hints"));
        Assert.Equal("""["eof",null," up\n"]""", Fields((await grid.RunAsync("expect", session.Id, "--text", "no", "--json")).Exits(1).Json, "outcome", "index", "before"));
        Assert.Equal("""["eof",1]""", Fields((await grid.RunAsync("expect", session.Id, "--eof", "--text", "no", "--json")).Exits(0).Json, "outcome", "index"));
    }

    [Fact]
    public async Task A_timeout_exits_with_124_and_explains_itself()
    {
        await using var session = await grid.Client.SpawnScriptAsync("printf 'Country [DE]:'; read a");
        await session.HasPrintedAsync(":");

        var miss = (await grid.RunAsync("expect", session.Id, "--glob", "Country [DE]:", "--timeout", "10ms", "--json")).Exits(124);

        Assert.Equal("""["timeout","Country [DE]:"]""", Fields(miss.Json, "outcome", "before"));
        Assert.Contains("as text", miss.Json.GetProperty("hints")[0].GetString(), StringComparison.OrdinalIgnoreCase);
        Assert.Contains("unread:   Country [DE]:", miss.Error, StringComparison.Ordinal);
        Assert.Equal("""["running",null]""", Fields((await grid.RunAsync("wait", session.Id, "--timeout", "10ms", "--json")).Exits(124).Json, "state", "exit_code"));
    }

    [Fact]
    public async Task A_command_that_times_out_exits_with_124_and_the_next_one_works()
    {
        await using var session = await grid.Client.SpawnAsync("sh");
        await session.RunAsync("true");

        (await grid.RunAsync("run", session.Id, "sleep 600", "--timeout", "300ms")).Exits(124);

        Assert.Equal("Name? joe\njoe!\n", (await grid.RunAsync("run", session.Id, "printf 'Name? '; read a; echo $a!", "--answer", "Name? =joe")).Exits(0).Output);
    }

    [Fact]
    public async Task Wait_exits_with_128_and_the_number_of_the_signal()
    {
        await using var session = await grid.Client.SpawnAsync(["sleep", "600"]);

        (await grid.RunAsync("signal", session.Id, "KILL")).Exits(0);

        var ended = (await grid.RunAsync("wait", session.Id, "--json")).Exits(137).Json;
        Assert.Equal($"""["{session.Id}",null,"ended",null,"KILL",0]""", Fields(ended, "id", "name", "state", "exit_code", "signal", "log_bytes"));
        Assert.True(ended.TryGetProperty("reason", out _) && ended.GetProperty("worker").GetString() is not "");
    }

    [Fact]
    public async Task Text_keys_secrets_and_sizes_reach_the_program_as_given()
    {
        await using var session = await grid.Client.SpawnScriptAsync("""trap 'stty size; exit 4' INT; read -r a; printf '<%s>' "$a"; read b; echo ${#b}; read c""");
        var typed = await grid.ShellAsync(
            """expectgrid send "$1" --line -- '--json @a\n' && WORD=correct-horse expectgrid send "$1" --secret-env WORD --line && expectgrid resize "$1" 100 30""", session.Id);
        typed.Exits(0);
        await session.SeesAsync(@"<--json @a\n>");
        await session.SeesAsync("13\n");

        (await grid.RunAsync("send", session.Id, "--key", "ctrl-c")).Exits(0);

        (await grid.RunAsync("wait", session.Id)).Exits(4);
        Assert.EndsWith("30 100\r\n", await session.ReadOutputAsync(), StringComparison.Ordinal);
        Assert.DoesNotContain("correct-horse", await session.ReadOutputAsync(), StringComparison.Ordinal);
    }

    private static string Fields(JsonElement json, params string[] names) => $"[{string.Join(',', names.Select(name => json.GetProperty(name).GetRawText()))}]";
}
