using ExpectGrid.Support;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Each contender reads each command's output, and adds the numbers up. Only ExpectGrid also gets exit codes. Logins are not timed.</summary>
internal static class SshCommands
{
    public static async Task RunAsync(Trial trial)
    {
        var (grid, count) = (await trial.ConnectAsync(), trial.Scaled(1000));
        var sum = (long)count * (count + 1) / 2;
        await using var server = await SshServer.StartOpenSshAsync();
        await File.WriteAllTextAsync(Path.Combine(server.Home, ".bash_profile"), "PS1='db1> '; unset HISTFILE\n");
        string[] ssh =
        [
            Needs.Program("ssh"), "-F", "none", "-o", "BatchMode=yes", "-o", "IdentityAgent=none", "-o", $"UserKnownHostsFile={server.KnownHosts}", "-i", server.Identity, server.Url,
        ];
        var login = new SpawnOptions { Ssh = new() { Keys = [SshKey.FromFile(server.Identity)], KnownHostsFiles = [server.KnownHosts], LocalAccount = null } };
        static Contender Timed(string name, Func<Task<TimeSpan>> measure) => new(name, async () => (await measure()).TotalMilliseconds);

        await trial.CompareAsync(
            "ms",
            Timed("Expect driving ssh", () => Peers.ExpectAsync(
                ssh,
                """spawn {*}$argv; expect -ex "db1> "; set sum 0""",
                $$"""for {set i 1} {$i <= {{count}}} {incr i} { send "echo $i\r"; expect -re {[\r\n](\d+)\r\n.*db1> $}; incr sum $expect_out(1,string) }""",
                $"$sum == {sum}")),
            Timed("pexpect driving ssh, pauses off", () => Peers.PexpectAsync(
                ssh,
                "child.expect_exact('db1> '); total = 0",
                $@"for i in range(1, {count} + 1): child.send('echo %d\r' % i); child.expect(r'[\r\n](\d+)\r\n.*db1> $'); total += int(child.match.group(1))",
                $"total == {sum}")),
            Timed("ExpectGrid, a call of run for each", async () =>
            {
                await using var shell = await grid.SpawnAsync(server.Url, login);
                await shell.RunAsync("true");
                return await Trial.TimeAsync(async () =>
                {
                    for (var i = 1; i <= count; i++)
                    {
                        Trial.Check(await shell.RunAsync($"echo {i}") is { ExitCode: 0 } result && result.Output == $"{i}", $"command {i} gave another output or code");
                    }
                });
            }));
    }
}
