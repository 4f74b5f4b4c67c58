using System.Diagnostics;
using ExpectGrid.Support;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Each host is a login of its own to one OpenSSH server. Both command lines are timed from start to exit, with the grid already running.</summary>
internal static class SshFanOut
{
    private const string Concurrency = "32";

    public static async Task RunAsync(Trial trial)
    {
        await trial.ConnectAsync();

        // Left to themselves, the two clients would choose key exchanges of different cost.
        await using var server = await SshServer.StartOpenSshAsync("KexAlgorithms curve25519-sha256");
        using var folder = new TempFolder();
        var (count, address) = (trial.Scaled(100), $"{LoopbackServer.User}@127.0.0.1:{server.Port}");
        var list = folder.Write("hosts", string.Concat(Enumerable.Repeat($"{address}\n", count)));
        var table = folder.Write("hosts.csv", "name,host\n" + string.Concat(Enumerable.Range(0, count).Select(index => $"h{index},{address}\n")));
        const string command = "echo answer $((6 * 7))";

        // ssh refuses a key that others can read, and under root the server's own copy belongs to another user.
        var identity = folder.Write("identity", await File.ReadAllTextAsync(server.Identity));
        (await ChildProcess.RunAsync(new("chmod", ["600", identity]))).Exits(0);
        Contender Timed(string name, ProcessStartInfo start) => new(name, async () =>
        {
            var output = "";
            var time = await Trial.TimeAsync(async () => output = (await ChildProcess.RunAsync(start)).Exits(0).Output);
            Trial.Check(output.Split('\n').Count(line => line.EndsWith("answer 42", StringComparison.Ordinal)) == count, $"{name} lacks the output of some hosts");
            return time.TotalSeconds;
        });

        await trial.CompareAsync(
            "s",
            Timed("parallel-ssh", trial.Grid.Command(
                Needs.Program("parallel-ssh"), "-h", list, "-p", Concurrency, "--inline-stdout", "-x", $"-F /dev/null -i {identity} -o UserKnownHostsFile={server.KnownHosts}", command)),
            Timed("expectgrid exec", trial.Grid.Command(TestGrid.Program, ["exec", "-i", table, "--concurrency", Concurrency, .. server.LoginArguments, "--", command])));
    }
}
