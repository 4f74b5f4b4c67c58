using ExpectGrid.Support.Devices;

namespace ExpectGrid.Grid.Tests.Devices;

/// <summary>Where a command's output starts and ends, and what is not part of it.</summary>
public sealed class DeviceOutputTests(SharedGrid grid) : DeviceTest(grid)
{
    private const string LongCommand = "show interfaces description | include uplink to the core";

    [Theory]
    [InlineData("Gi1 link to sw1#")]
    [InlineData("sw2#")]
    public async Task Output_that_pauses_at_something_like_a_prompt_is_not_cut(string start)
    {
        var session = await SpawnAsync("sw1#", async link =>
        {
            await link.AskAsync("");
            await link.WriteAsync(start);
            await link.PauseAsync(200);
            await link.WriteAsync("2\r\nGi2 spare\r\nsw1#");
        }, Plain + "settle: 1m");
        Assert.Equal($"{start}2\nGi2 spare", (await session.RunAsync("show links", Patient)).Output);
    }

    [Fact]
    public async Task An_unread_prompt_and_earlier_output_are_not_the_next_result()
    {
        var session = await SpawnAsync(Own(new ScriptedDevice()));
        foreach (var earlier in (string[])["", "show interfaces", "\r\rshow interfaces\rshow lines 3"])
        {
            await session.SendLineAsync(earlier);
            Assert.Equal("r1 runs version 1.2.3", (await session.RunAsync("show version", Patient)).Output);
        }
    }

    [Fact]
    public async Task A_prompt_that_was_on_its_way_does_not_end_the_command()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.ReadLineAsync();
            await link.WriteAsync("\r\nr1#");
            await link.PauseAsync(200);
            await link.WriteAsync("show x\r\ndata\r\nr1#");
        }, Plain + "settle: 1m");
        Assert.Equal("data", (await session.RunAsync("show x", Patient)).Output);
    }

    [Theory]
    [InlineData("show int", "show interfaces\r\n")]
    [InlineData("show int", "show i \bnt\r\n")]
    [InlineData("show int", "\r\e[Kr1#\e[1mshow\e[0m int \r\n")]
    [InlineData("show int", "")]
    [InlineData("key 7 hunter", "key 7 ******\r\n")]
    [InlineData(LongCommand, "show interfaces description | inc\r\nlude uplink to the core\r\n")]
    [InlineData(LongCommand, "show interfaces description | inc \rlude uplink to the core\r\n")]
    [InlineData(LongCommand, "show interfaces description\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b\b$ include uplink to the core\r\n")]
    public async Task The_echo_is_dropped_in_any_form_and_nothing_else(string command, string echo)
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.ReadLineAsync();
            await link.WriteAsync(echo, "Gi1 up\r\n\r\nGi2 down\r\nr1#");
        });
        Assert.Equal("Gi1 up\n\nGi2 down", (await session.RunAsync(command, Patient)).Output);
        Assert.Equal("fine", (await session.RunAsync("next", Patient)).Output);
    }

    [Theory]
    [InlineData("\r        \r")]
    [InlineData("\b\b\b\b\b\b\b\b        \b\b\b\b\b\b\b\b")]
    [InlineData(" \r\e[K")]
    [InlineData("\r\n")]
    public async Task A_pager_gets_one_space_and_leaves_no_trace(string eraser)
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.AskAsync("");
            await link.WriteAsync("one\r\n--Mo");
            await link.PauseAsync(20);
            await link.WriteAsync("re--");
            Assert.Equal(' ', await link.ReadKeyAsync());
            await link.WriteAsync(eraser + "two\r\nr1#");
        });
        Assert.Equal("one\ntwo", (await session.RunAsync("show", Patient)).Output);
        Assert.Equal("fine", (await session.RunAsync("next", Patient)).Output);
    }

    [Theory]
    [InlineData("configure", "r1(config)#")]
    [InlineData("hostname r2", "r2#")]
    [InlineData("connect 7", "lab7>")]
    public async Task A_new_prompt_ends_the_command_and_is_reported(string command, string prompt)
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.AskAsync("");
            await link.AskAsync(prompt);
            await link.WriteAsync($"there\r\n{prompt}");
        });
        var results = (RunResult[])[await session.RunAsync(command, Patient), await session.RunAsync("where", Patient)];
        Assert.Equal([("", prompt), ("there", prompt)], results.Select(result => (result.Output, result.Prompt!)));
    }

    [Fact]
    public async Task A_long_silence_and_a_split_prompt_give_one_result()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.AskAsync("");
            await link.WriteAsync("Working...\r\n");
            await link.PauseAsync(3000);
            await link.WriteAsync("data\r\nr1(con");
            await link.PauseAsync(20);
            await link.WriteAsync("fig)#");
        });
        var result = await session.RunAsync("work", Patient);
        Assert.Equal(("Working...\ndata", "r1(config)#"), (result.Output, result.Prompt));
    }

    [Theory]
    [InlineData("ok\r\nr1", "\r\n%LINK: port 2 down\r\n", "#")]
    [InlineData("ok\r\nr1#\r\n%LINK: port 2 down\r\n")]
    [InlineData("ok\r\nr1#%LINK: port 2 down\r\nr1#")]
    [InlineData("\r\n%LINK: port 2 down\r\n", "ok\r\nr1#")]
    public async Task Noise_is_an_event_and_does_not_hide_the_prompt(params string[] writes)
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.AskAsync("");
            await link.WriteAsync(writes);
        }, Plain + "noise: '^%LINK'");
        Assert.Equal("ok", (await session.RunAsync("show", Patient)).Output);
        Assert.Equal("fine", (await session.RunAsync("next", Patient)).Output);
        Assert.EndsWith("%LINK: port 2 down", Assert.Single(await NotesAsync(session, "noise")));
    }

    [Fact]
    public async Task Output_that_arrives_byte_by_byte_gives_the_same_result()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.ReadLineAsync();
            foreach (var character in "show\r\n\e[1mone\e[0m\r\n\r\n%LINK: up\r\n --More-- \b\b\b\b\b\b\b\b\b\b          \b\b\b\b\b\b\b\b\b\b two \r\n50%\r100%\r\nr1\r\n%LINK: down\r\n\r\n%LINK: up\r\n#")
            {
                await link.WriteAsync($"{character}");
                await link.PauseAsync(2);
            }
        }, Plain + "noise: '^%LINK'");
        Assert.Equal("one\n two \n100%", (await session.RunAsync("show", Patient)).Output);
    }

    [Fact]
    public async Task A_link_that_closes_in_the_middle_of_output_fails_with_what_came()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.AskAsync("");
            await link.WriteAsync("one\r\ntw");
            await link.HangUpAsync();
        });
        var result = await FailureAsync(session.RunAsync("show", Patient));
        Assert.Equal((Outcome.Eof, "one\ntw", null), (result.Outcome, result.Output, result.ExitCode));
    }

    [Fact]
    public async Task A_secret_in_the_output_is_masked_and_the_result_says_so()
    {
        var session = await SpawnAsync("r1#", async link =>
        {
            await link.AskAsync("");
            await link.WriteAsync("key plum4", "2tree\r\n% Weak key plum42tree\r\nr1#");
        });
        var result = await FailureAsync(session.RunAsync($"key {ScriptedDevice.Password}", Patient));
        Assert.Equal(("key **********\n% Weak key **********", true), (result.Output, result.Masked));
        Assert.DoesNotContain("plum", result.Error);
    }
}
