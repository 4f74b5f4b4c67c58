using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Connecting;

public sealed class RemoteShellTests(SharedGrid grid, SharedSshServer shared)
{
    public static TheoryData<string> Users => [.. LoopbackServer.Users];

    [Theory, MemberData(nameof(Users))]
    public async Task Commands_run_in_each_shell_over_ssh(string user)
    {
        var server = await shared.GetAsync();
        await using var shell = await grid.Client.SpawnAsync(server.UrlOf(user), new SpawnOptions { Ssh = server.Login(), Cols = 80 });
        await RunsCommandsAsync(shell);
        await shell.SendLineAsync("exit 9");
        Assert.Equal(9, (await shell.WaitAsync(Eventually.Limit)).ExitCode);
    }

    [Theory, MemberData(nameof(Users))]
    public async Task Commands_run_in_each_shell_over_telnet(string user)
    {
        await using var server = await TelnetServer.StartAsync();
        var options = new SpawnOptions { Profile = Profile.Named("posix"), User = user, Password = Secret.FromValue(server.Password), Cols = 80 };
        await using var shell = await grid.Client.SpawnAsync(server.Url, options);

        // This telnetd sets its terminal to turn tabs into spaces.
        await shell.RunAsync("stty tab0");
        await RunsCommandsAsync(shell);
        await shell.SendLineAsync("exit 9");
        var end = await shell.WaitAsync(Eventually.Limit);
        Assert.Equal((null, "the far end closed the connection"), (end.ExitCode, end.Reason));
    }

    private static async Task RunsCommandsAsync(GridSession shell)
    {
        var (wide, huge) = (new string('w', 300), new string('h', 6000));
        (string Command, string Output, int Code)[] cases =
        [
            ("X=kept; PS1=$(printf '\\033[32mgreen\\033[0m> ')", "", 0),
            ("echo $X; (exit 3)", "kept", 3),
            ("printf x # a comment", "x", 0),
            ($"echo {wide}", wide, 0),
            ($"echo {huge}", huge, 0),
            ("cat <<'END'\ncafé\n\t$X!\nEND", "café\n\t$X!", 0),
            ("seq 20000", string.Join('\n', Enumerable.Range(1, 20000)), 0),
        ];
        foreach (var (command, output, code) in cases)
        {
            var result = await shell.RunAsync(command, new() { Timeout = Eventually.Limit });
            Assert.Equal(output, result.Output);
            Assert.Equal(code, result.ExitCode);
        }

        await Assert.ThrowsAsync<RunException>(() => shell.RunAsync("sleep 100", new() { Timeout = TimeSpan.FromMilliseconds(300) }));
        await shell.ResizeAsync(20, 10);
        Assert.Equal("10 20", (await shell.RunAsync("stty size")).Output);
    }
}
