using ExpectGrid.Support.Devices;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Devices;

public sealed class DeviceLoginTests(SharedGrid grid) : DeviceTest(grid)
{
    private static readonly SpawnOptions Generic = Login with { Profile = "generic" };

    [Fact]
    public async Task A_silent_console_is_woken_and_its_banner_is_not_taken_for_a_prompt()
    {
        var console = Own(new TelnetScript(async link =>
        {
            await link.ReadLineAsync();
            await link.WriteAsync("####");
            await link.PauseAsync(400);
            await link.WriteAsync("\r\nAccess denied to strangers\r\n####\r\n");
            await link.AskAsync("Press any key to continue");
            Assert.Equal(ScriptedDevice.Password, await link.AskAsync("Password: ", echo: false));
            await link.WriteAsync("ACCESS DENIED\r\nto anyone else\r\n");
            while (true)
            {
                await link.WriteAsync(await link.AskAsync("r1>") == "who" ? "you\r\n" : "");
            }
        }));
        var result = await (await SpawnAsync(console.Url, Generic)).RunAsync("who", Patient);
        Assert.Equal(("you", "r1>"), (result.Output, result.Prompt));
    }

    [Fact]
    public async Task A_slow_device_that_takes_the_waking_Enter_for_a_name_still_logs_in()
    {
        var slow = Own(new TelnetScript(async link =>
        {
            await link.ReadLineAsync();
            Assert.Equal("r1", await link.AskAsync("login: \r\nlogin: "));
            Assert.Equal(ScriptedDevice.Password, await link.AskAsync("Password: ", echo: false));
            await link.AskAsync("r1#");
            await link.AskAsync("r1#");
        }));
        var session = await SpawnAsync(slow.Url, Login with { Profile = Profile.FromYaml("extends: generic\nlogin: {wake_after: 100ms}") });
        Assert.Equal(SessionState.Running, (await session.GetInfoAsync()).State);
    }

    [Fact]
    public async Task A_second_password_question_fails_at_once_with_no_second_try_and_a_failed_record()
    {
        var typed = new TaskCompletionSource<int>();
        var device = Own(new TelnetScript(async link =>
        {
            var count = 0;
            try
            {
                for (; ; count++)
                {
                    await link.WriteAsync(await link.AskAsync("Password: ", echo: false) + " is wrong\r\n");
                }
            }
            finally
            {
                typed.SetResult(count);
            }
        }));
        var name = $"wrong-{Guid.NewGuid():N}";
        var error = await Assert.ThrowsAsync<GridException>(() => SpawnAsync(device.Url, Login with { Name = name, Profile = Profile.FromYaml(Plain) }));
        Assert.Equal(("LOGIN_FAILED", 1), (error.Reason, await typed.Task.WaitAsync(Eventually.Limit)));
        Assert.Equal(SessionState.Failed, (await Grid.Client.Session(name).GetInfoAsync()).State);
        Assert.Contains("********** is wrong", await Grid.Client.Session(name).ReadOutputAsync());
    }

    [Theory]
    [InlineData("r1", "guess", null, "LOGIN_FAILED", "% Login invalid")]
    [InlineData("r1", null, null, "CREDENTIALS_MISSING", "--password-env")]
    [InlineData(null, "guess", null, "CREDENTIALS_MISSING", "--user")]
    [InlineData("r1", ScriptedDevice.Password, "guess", "ENABLE_FAILED", "enable password")]
    public async Task Each_mistake_in_a_login_has_its_own_reason_and_remedy(string? user, string? password, string? enable, string reason, string words)
    {
        static Secret? Of(string? value) => value is null ? null : Secret.FromValue(value);
        var options = Login with { User = user, Password = Of(password), EnablePassword = Of(enable) };
        var error = await Assert.ThrowsAsync<GridException>(() => SpawnAsync(Own(new ScriptedDevice()), options));
        Assert.Equal(reason, error.Reason);
        Assert.Contains(words, error.Message);
    }

    [Theory]
    [InlineData("Erase the flash? [confirm]", "LOGIN_TIMEOUT")]
    [InlineData("Enter new password: ", "LOGIN_FAILED")]
    public async Task A_question_that_the_profile_does_not_know_is_shown_and_not_answered(string question, string reason)
    {
        var device = Own(new TelnetScript(async link => Assert.Fail($"It was answered with '{await link.AskAsync(question)}'.")));
        var error = await Assert.ThrowsAsync<GridException>(() => SpawnAsync(device.Url, Generic with { ConnectTimeout = TimeSpan.FromSeconds(3) }));
        Assert.Equal(reason, error.Reason);
        Assert.Contains(question.Trim(), error.Message);
    }

    [Fact]
    public async Task A_device_that_drops_the_link_is_not_taken_for_a_wrong_password() =>
        Assert.Equal("CONNECTION_CLOSED", (await Assert.ThrowsAsync<GridException>(() => SpawnAsync(Own(new ScriptedDevice { LoginLimit = 0 })))).Reason);

    [Fact]
    public async Task The_posix_profile_logs_in_over_telnet_and_then_gives_exit_codes()
    {
        var server = Own(await TelnetServer.StartAsync());
        var session = await SpawnAsync(server.Url, Login with { Profile = "posix", User = LoopbackServer.User, Password = Secret.FromValue(server.Password) });
        var result = await session.RunAsync("echo hello; (exit 3)", Patient);
        Assert.Equal(("hello", 3), (result.Output, result.ExitCode));
    }

    [Theory]
    [InlineData("'full row $ '", 11)]
    [InlineData("'\\e[44m db1 \\e[0m\ue0b0 '", 80)]
    public async Task The_posix_profile_logs_in_at_a_prompt_that_fills_its_row_or_has_no_usual_end(string prompt, int cols)
    {
        var server = Own(await TelnetServer.StartAsync());
        await File.WriteAllTextAsync(Path.Combine(server.Home, ".bashrc"), $"PS1={prompt}\n");
        var session = await SpawnAsync(server.Url, Login with { Profile = "posix", User = LoopbackServer.User, Password = Secret.FromValue(server.Password), Cols = cols });
        Assert.Equal("hello", (await session.RunAsync("echo hello", Patient)).Output);
    }

    [Fact]
    public async Task The_generic_profile_learns_a_real_shells_prompt_over_SSH()
    {
        var server = Own(await SshServer.StartOpenSshAsync());
        var ssh = new SshOptions { Keys = [SshKey.FromFile(server.Identity)], KnownHostsFiles = [server.KnownHosts], LocalAccount = null };
        var session = await SpawnAsync(server.Url, new() { Profile = "generic", Cols = 80, Ssh = ssh, ConnectTimeout = Eventually.Limit });
        Assert.Equal(new string('x', 300), (await session.RunAsync($"echo {new string('x', 300)}", Patient)).Output);
        Assert.Equal("unended", (await session.RunAsync("printf unended", Patient)).Output);
        Assert.Contains("/usr", (await session.RunAsync("cd /usr", Patient)).Prompt);
    }
}
