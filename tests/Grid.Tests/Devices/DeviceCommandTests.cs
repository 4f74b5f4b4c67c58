using ExpectGrid.Support.Devices;

namespace ExpectGrid.Grid.Tests.Devices;

/// <summary>Modes, errors, questions and timeouts.</summary>
public sealed class DeviceCommandTests(SharedGrid grid) : DeviceTest(grid)
{
    private static readonly RunOptions Configure = Patient with { Mode = "configure" };

    public static TheoryData<string> Vendors => [.. Vendor.All.Select(vendor => vendor.Profile)];

    [Theory]
    [MemberData(nameof(Vendors))]
    public async Task A_vendors_profile_logs_in_pages_and_tells_errors_and_noise_from_output(string profile)
    {
        var device = Own(new ScriptedDevice { Vendor = Vendor.Of(profile), AlwaysPages = true });
        var logLine = device.Vendor.LogLine;
        device.Commands["show noisy"] = (link, _) => link.WriteAsync($"one\r\n{(logLine is null ? "" : $"\r\n{logLine}\r\n")}two\r\n");
        var session = await SpawnAsync(device);

        Assert.Contains(device.Vendor.NoPaging, Assert.Single(await NotesAsync(session, "setup_refused")));
        Assert.Equal(string.Join('\n', Enumerable.Range(1, 100).Select(number => $" line {number}")), (await session.RunAsync("show lines 100", Patient)).Output);
        Assert.Contains(device.Vendor.Error, (await FailureAsync(session.RunAsync("shwo", Patient))).Error);
        Assert.Equal("one\ntwo", (await session.RunAsync("show noisy", Patient)).Output);
        Assert.Equal(logLine ?? "", (await session.RunAsync(profile == "huawei_vrp" ? "display logbuffer" : "show logging", Patient)).Output);
    }

    [Theory]
    [MemberData(nameof(Vendors))]
    public async Task Configuration_stops_at_the_first_refused_line_and_returns_to_the_mode_before(string profile)
    {
        var device = Own(new ScriptedDevice { Vendor = Vendor.Of(profile) });
        var session = await SpawnAsync(device);
        var before = (await session.RunAsync("", Patient)).Prompt;

        var done = await session.RunAsync("interface e1\r\n\r\n mtu 9000\r\n", Configure);
        var refused = await FailureAsync(session.RunAsync("ntp one\nntp bad\nntp three", Configure));

        Assert.Equal(("", before, before), (done.Output, done.Prompt, refused.Prompt));
        Assert.StartsWith($"The device refused line 2, \"ntp bad\": {device.Vendor.Error}", refused.Error);
        Assert.Equal(0, device["r1"].Count("ntp three"));
        Assert.Equal(["interface e1", "mtu 9000", .. device.Vendor.Discard is null ? (string[])["ntp one"] : []], device["r1"].Configuration);
    }

    [Fact]
    public async Task A_banner_is_typed_as_text_and_never_as_commands()
    {
        var device = Own(new ScriptedDevice());
        var session = await SpawnAsync(device);
        await FailureAsync(session.RunAsync("banner motd ^\nreload\n^", Patient));
        await session.RunAsync("banner motd ^\n% Error: keep out\n^\nntp one", Configure);
        Assert.Equal(["% Error: keep out", "ntp one"], device["r1"].Configuration);
        Assert.Equal(0, device["r1"].Count("reload"));
    }

    [Theory]
    [InlineData("ctrl-v", "description up? yes?", "description up\x16? yes\x16?")]
    [InlineData("ctrl-v", "description up\x16?", "description up\x16?")]
    [InlineData("quotes", "description \"a \\\" up? yes\"", "description \"a \\\" up? yes\"")]
    public async Task The_help_key_inside_a_line_is_typed_as_a_character(string escape, string command, string keys)
    {
        var typed = "";
        var session = await SpawnAsync("r1#", async link =>
        {
            typed = await link.ReadLineAsync();
            await link.WriteAsync($"{command}\r\nr1#");
        }, $"{Plain}help_key: '?'\nhelp_escape: {escape}");
        Assert.Equal("", (await session.RunAsync(command, Patient)).Output);
        Assert.Equal(keys, typed);
    }

    [Fact]
    public async Task Help_is_paged_and_the_line_that_is_offered_again_is_erased_with_no_Enter()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            while (await link.ReadKeyAsync() != '?')
            {
            }

            await link.WriteAsync("reload ?\r\n  at\r\n--More--");
            Assert.Equal(' ', await link.ReadKeyAsync());
            await link.WriteAsync("\r        \r  in\r\n\r\nr1#");
            await link.PauseAsync(100);
            await link.WriteAsync("reload ");
            for (var left = "reload ".Length; left >= 0; left--)
            {
                Assert.Equal('\b', await link.ReadKeyAsync());
                await link.WriteAsync(left > 0 ? "\b \b" : "\a");
            }
        }, Plain + "help_key: '?'\nsettle: 1m");
        Assert.Equal("  at\n  in", (await session.RunAsync("reload ?", Patient)).Output);
        Assert.Equal("fine", (await session.RunAsync("next", Patient)).Output);
    }

    [Fact]
    public async Task A_mode_that_needs_an_enable_password_says_so_and_the_session_goes_on()
    {
        var device = Own(new ScriptedDevice());
        var session = await SpawnAsync(device, Login);
        Assert.Contains("Spawn the session with an enable password", (await FailureAsync(session.RunAsync("ntp one", Configure))).Error);
        Assert.Equal("r1>", (await session.RunAsync("show version", Patient)).Prompt);
        Assert.Equal(0, device["r1"].Count("ntp one"));
        Assert.Contains("Did you mean 'configure'?", (await Assert.ThrowsAsync<GridException>(() => session.RunAsync("x", new() { Mode = "configur" }))).Message);
    }

    [Fact]
    public async Task A_confirmed_restart_can_be_awaited()
    {
        var session = await SpawnAsync(Own(new ScriptedDevice()));
        var result = await session.RunAsync("reload", Patient with { AllowEof = true, Answers = [new("reload", Input.Enter)] });
        Assert.Equal((Outcome.Eof, "Proceed with reload? [confirm]", null), (result.Outcome, result.Output, result.Error));
        Assert.Null((await session.WaitAsync(Eventually.Limit)).ExitCode);
    }

    [Theory]
    [InlineData("ping far", "!!!", 0)]
    [InlineData("reload", "Proceed with reload? [confirm]", 1)]
    public async Task A_command_that_times_out_is_interrupted_and_the_next_one_works(string command, string output, int hints)
    {
        var session = await SpawnAsync(Own(new ScriptedDevice()));
        var result = await FailureAsync(session.RunAsync(command, new() { Timeout = TimeSpan.FromSeconds(2) }));
        Assert.Equal((Outcome.Timeout, output, hints), (result.Outcome, result.Output, result.Hints.Count));
        Assert.Equal("r1 runs version 1.2.3", (await session.RunAsync("show version", Patient)).Output);
    }

    [Theory]
    [InlineData("reload\r", "answer or interrupt")]
    [InlineData("relo", "ctrl-u")]
    public async Task A_command_is_not_typed_into_a_question_or_a_half_typed_line(string typed, string hint)
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            while (await link.ReadKeyAsync() is not DeviceLink.CtrlC and var key)
            {
                await link.WriteAsync(key == '\r' ? "\r\nSure? [y/n] " : $"{key}");
            }

            await link.WriteAsync("\r\nr1#");
        });
        await session.SendAndExpectAsync(typed, typed.Trim());
        var result = await FailureAsync(session.RunAsync("yes", new() { Timeout = TimeSpan.FromSeconds(1.5) }));
        Assert.Contains("not sent", result.Error);
        Assert.Contains(hint, Assert.Single(result.Hints));
        await session.SendAsync(Input.Key("ctrl-c"));
        Assert.Equal("fine", (await session.RunAsync("next", Patient)).Output);
        Assert.DoesNotContain("yes", await session.ReadOutputAsync());
    }

    [Fact]
    public async Task A_console_that_has_logged_out_is_sent_no_command()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.AskAsync("");
            await link.WriteAsync("r1#");
            await link.PauseAsync(500);
            await link.WriteAsync("\r\nIdle for too long.\r\nUsername: ");
        });
        await session.RunAsync("show", Patient);
        await session.ExpectAsync("Username: ");
        Assert.Equal("LOGGED_OUT", (await Assert.ThrowsAsync<GridException>(() => session.RunAsync("show", Patient))).Reason);
    }

    [Fact]
    public async Task A_profiles_pace_gets_a_long_line_through_a_console_that_keeps_100_bytes_each_100_ms()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            // The allowance adds up, so that a reader which is scheduled late is not taken for a fast sender.
            var (clock, seen, kept) = (System.Diagnostics.Stopwatch.StartNew(), 0, 0);
            while (await link.ReadKeyAsync() != '\r')
            {
                kept += ++seen <= 100 + clock.ElapsedMilliseconds ? 1 : 0;
            }

            await link.WriteAsync($"{kept}\r\nr1#");
        }, Plain + "pace: {bytes: 50, delay: 60ms}");
        Assert.Equal("1000", (await session.RunAsync(new string('x', 1000), Patient)).Output);
    }
}
