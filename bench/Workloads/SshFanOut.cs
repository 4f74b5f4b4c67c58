using System.Diagnostics;
using ExpectGrid.Support;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Each host is a login of its own to one OpenSSH server. The command lines are timed from start to exit, with the grid already running.</summary>
internal static class SshFanOut
{
    private const string Concurrency = "32";

    public static async Task RunAsync(Trial trial)
    {
        await trial.ConnectAsync();

        // Left to themselves, the clients would choose key exchanges of different cost.
        await using var server = await SshServer.StartOpenSshAsync("KexAlgorithms curve25519-sha256");
        using var folder = new TempFolder();
        var (count, address) = (trial.Scaled(100), $"{LoopbackServer.User}@127.0.0.1:{server.Port}");
        var list = folder.Write("hosts", string.Concat(Enumerable.Repeat($"{address}\n", count)));
        var table = folder.Write("hosts.csv", "name,host\n" + string.Concat(Enumerable.Range(0, count).Select(index => $"h{index},{address}\n")));
        const string command = "echo answer $((6 * 7))";
        var ssh = string.Join(' ', await Peers.SshArgumentsAsync(server, folder));
        var ansible = trial.Grid.Command(
            "ansible", "all", "-f", Concurrency, "-m", "raw", "-a", command, "--ssh-common-args", ssh,
            "-i", folder.Write("hosts.ini", string.Concat(Enumerable.Range(0, count).Select(index => $"h{index} ansible_host=127.0.0.1 ansible_port={server.Port} ansible_user={LoopbackServer.User}\n"))));

        // By default Ansible would share one login among hosts with the same address.
        (ansible.Environment["ANSIBLE_SSH_ARGS"], ansible.Environment["LC_ALL"]) = ("-o ControlMaster=no", "C.UTF-8");
        var cpu = new Dictionary<string, List<double>>();
        TimeSpan Cpu() => Footprint.CpuOfEndedChildren() + Footprint.Of(trial.Grid.Server!.Id).Cpu;
        Contender Timed(string name, ProcessStartInfo start) => new(name, async () =>
        {
            start.FileName = Needs.Program(start.FileName);
            var (output, before) = ("", Cpu());
            var time = await Trial.TimeAsync(async () => output = (await ChildProcess.RunAsync(start)).Exits(0).Output);
            (cpu[name] = cpu.GetValueOrDefault(name, [])).Add((Cpu() - before).TotalSeconds);
            Trial.Check(output.Split('\n').Count(line => line.TrimEnd().EndsWith("answer 42", StringComparison.Ordinal)) == count, $"{name} lacks the output of some hosts");
            return time.TotalSeconds;
        });

        await trial.CompareAsync(
            "s",
            Timed("parallel-ssh", trial.Grid.Command("parallel-ssh", "-h", list, "-p", Concurrency, "--inline-stdout", "-x", ssh, command)),
            Timed("Ansible, raw", ansible),
            Timed("expectgrid exec", trial.Grid.Command(TestGrid.Program, ["exec", "-i", table, "--concurrency", Concurrency, .. server.LoginArguments, "--", command])));
        foreach (var (name, seconds) in cpu)
        {
            trial.Report($"{name}, mean CPU without the server's", seconds.Skip(1).Average(), "s");
        }
    }
}
