using ExpectGrid.Support.Devices;

namespace ExpectGrid.Grid.Tests.Devices;

/// <summary>A real router's command line.</summary>
public sealed class FrrTests(SharedGrid grid) : DeviceTest(grid)
{
    [Fact]
    public async Task The_command_line_logs_in_configures_and_prints_rows()
    {
        var router = Own(await FrrRouter.StartAsync());
        using var folder = new TempFolder();
        folder.Write("index", "Template, Hostname, Platform, Command\npeers.textfsm, .*, frr, sh[[ow]] bgp su[[mmary]]\n");
        folder.Write("peers.textfsm", "Value PEER ([\\d.]+)\nValue AS (\\d+)\n\nStart\n  ^${PEER} +4 +${AS} -> Record\n");
        var run = await Grid.ShellAsync("""
            export LOGIN="$1" ENABLE="$2"
            id=$(expectgrid spawn --profile frr --password-env LOGIN --enable-password-env ENABLE --connect-timeout 90s "$3") || exit
            expectgrid run $id --mode configure "$(printf 'router bgp 65001\nneighbor 192.0.2.2 description to core\nneighbor 192.0.2.9 shutdown\nno neighbor 192.0.2.3')"
            echo "exit $?"
            expectgrid run $id 'sh bgp sum' --textfsm "$4" --csv
            expectgrid run $id 'show bgp summary' --table --json | grep -o '"desc":"[^"]*"'
            expectgrid run $id 'show running-config' --regex '^(.*password) (.*)'
            expectgrid close $id >/dev/null
            """, router.Password, FrrRouter.EnablePassword, router.Url, folder.Path);
        Assert.Equal("""
            % Specify remote-as or peer-group commands first
            exit 1
            peer,as
            192.0.2.2,65002
            192.0.2.3,65003
            "desc":"to core"
            "desc":"N/A"
            1                2
            password         ********************
            enable password  **********

            """, run.Exits(0).Output);
        Assert.Contains("line 3, \"neighbor 192.0.2.9 shutdown\"", run.Error);
    }

    [Fact]
    public async Task The_generic_profile_pages_to_the_same_output_as_with_paging_off()
    {
        var router = Own(await FrrRouter.StartAsync());
        var options = Login with { Password = Secret.FromValue(router.Password) };
        var (paged, unpaged) = (await SpawnAsync(router.Url, options with { Profile = "generic" }), await SpawnAsync(router.Url, options with { Profile = "frr" }));
        Assert.Equal((await unpaged.RunAsync("list", Patient)).Output, (await paged.RunAsync("list", Patient)).Output);
        Assert.Contains("--More--", await paged.ReadOutputAsync());
        Assert.DoesNotContain("--More--", await unpaged.ReadOutputAsync());
    }

    [Fact]
    public async Task A_question_mark_asks_for_help_or_is_refused_and_never_runs_the_rest_of_its_line()
    {
        var router = Own(await FrrRouter.StartAsync());
        var session = await SpawnAsync(router.Url, Login with { Profile = "frr", Password = Secret.FromValue(router.Password), EnablePassword = Secret.FromValue(FrrRouter.EnablePassword) });
        var configure = Patient with { Mode = "configure" };

        Assert.Matches(@"^[^#]*AS number[^#]*$", (await session.RunAsync("no router bgp ?", configure)).Output);
        Assert.Matches(@"^[^#]*\n  clear [^#]*$", (await session.RunAsync("?", Patient)).Output);
        Assert.Contains("no matched command", (await FailureAsync(session.RunAsync("shwo it ?", Patient))).Error);
        var refusal = await Assert.ThrowsAsync<GridException>(() => session.RunAsync("hostname r2\nbgp as-path access-list a permit ^1_?2$", configure));
        Assert.Equal(("INVALID_REQUEST", true), (refusal.Reason, refusal.Message.Contains("Line 2 holds '?'", StringComparison.Ordinal)));

        var after = await session.RunAsync("show running-config", Patient);
        Assert.Equal(("r1#", true), (after.Prompt, after.Output.Contains("router bgp 65001", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Wrong_passwords_fail_and_an_enable_question_that_no_key_interrupts_is_left_to_the_caller()
    {
        var router = Own(await FrrRouter.StartAsync());
        Assert.Equal("LOGIN_FAILED", (await Assert.ThrowsAsync<GridException>(() => SpawnAsync(router.Url, Login with { Profile = "frr" }))).Reason);
        var session = await SpawnAsync(router.Url, Login with { Profile = "frr", Password = Secret.FromValue(router.Password) });
        var refused = await FailureAsync(session.RunAsync("show running-config", Patient with { Mode = "enable" }));
        Assert.EndsWith("Spawn the session with an enable password. The device still waits at that question, which send can answer.", refused.Error);
        await session.SendAsync(Input.Line(Secret.FromValue(FrrRouter.EnablePassword)));
        Assert.Equal("r1#", (await session.RunAsync("show version", Patient)).Prompt);
    }
}
