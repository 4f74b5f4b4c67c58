using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Connecting;

public sealed class PortablePtyTests
{
    [Fact]
    public async Task The_local_grid_runs_a_shell_through_the_portable_terminal_and_a_worker_refuses_it()
    {
        await using var grid = new TestGrid { Environment = { ["EXPECTGRID_PTY"] = "portable" } };
        await grid.InitializeAsync();
        var run = await grid.ShellAsync("""
            id=$(expectgrid spawn -- bash --norc) && expectgrid resize $id 70 20 >/dev/null || exit
            expectgrid run $id 'stty size; grep -c libporta_pty /proc/$PPID/maps | sed "s/^[1-9].*/loaded/"; (exit 3)'
            echo "exit $?"
            expectgrid run $id 'kill -9 $$'
            """);
        Assert.Equal("20 70\nloaded\nexit 3\n", run.Exits(137).Output);

        (await grid.RunAsync("worker", "--name", "w1", "--address", "127.0.0.1", "--certs", grid.Home, "--database", $"Host={grid.Home}")).Refuses("EXPECTGRID_PTY", "only native in a cluster");
        (await grid.RunAsync("serve", "--pty", "other")).Refuses("native or portable");
    }
}
