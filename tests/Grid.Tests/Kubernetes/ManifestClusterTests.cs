using System.Diagnostics;
using System.Text.Json;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Kubernetes;

/// <summary>Follows docs/kubernetes.md. The gateway and the worker each have a network namespace, so the manifests' addresses and ports stay as they are.</summary>
public sealed class ManifestClusterTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Manifests _manifests = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_trial_starts_from_its_own_arguments_and_environment_runs_the_nightly_job_and_drains()
    {
        var pair = await TestHost.PairAsync();
        await using TestHost near = pair.Near, far = pair.Far;
        await using var postgres = await TestPostgres.CreateAsync(near);
        await ApplyAsync(postgres);
        var hosts = $"{near.Address} expectgrid {string.Join(' ', File.ReadLines(Manifests.PathOf("nightly/hosts")))}\n";
        using Pod migrate = new(_manifests, "Job", "expectgrid-migrate", far, hosts), nightly = new(_manifests, "CronJob", "expectgrid-nightly", far, hosts),
            gateway = new(_manifests, "Deployment", "expectgrid-gateway", near, hosts), worker = new(_manifests, "StatefulSet", "expectgrid-worker", far, hosts);

        Assert.Equal("", (await ChildProcess.RunAsync(await migrate.CommandAsync())).Exits(0).Output);
        await using ChildProcess gatewayProcess = new(await gateway.CommandAsync()), workerProcess = new(await worker.CommandAsync());
        await Task.WhenAll(StartedAsync(gateway, gatewayProcess), StartedAsync(worker, workerProcess));
        Assert.Contains($"{worker.Name} at {far.Address}:{worker.PortOf("nodes")}", workerProcess.Error, StringComparison.Ordinal);

        var token = (await ChildProcess.RunAsync(await gateway.ExecAsync("expectgrid", "init"))).Exits(0).Output.Trim();
        async Task<string> ClientAsync(params string[] arguments) => (await ChildProcess.RunAsync(near.Place(new(TestGrid.Program, arguments)
        {
            Environment = { ["EXPECTGRID_URL"] = $"https://localhost:{gateway.PortOf("api")}", ["EXPECTGRID_TOKEN"] = token, ["EXPECTGRID_CA"] = _folder.PathOf("keys/ca.crt") },
        }))).Exits(0).Output.Trim();

        await Eventually.True(async () => (await ClientAsync("workers")).Contains(worker.Name, StringComparison.Ordinal));
        var session = await ClientAsync("spawn", "--", "sh");

        await using (var sshd = await StartSshAsync(near))
        {
            _manifests.AddSecret("expectgrid-nightly", ("token", await ClientAsync("token", "create", "--role", "operator") + "\n"), ("known_hosts", $"*.example.com {SshKeys.PublicKey(_folder.PathOf("host_key"))}"));
            (await ChildProcess.RunAsync(await nightly.CommandAsync())).Exits(0);
            Assert.Equal(2, sshd.Error.Split("Accepted publickey for ops").Length - 1);
        }

        // The kubelet signals the container's first process, which is the only child of bwrap.
        var init = await File.ReadAllTextAsync($"/proc/{workerProcess.Id}/task/{workerProcess.Id}/children");
        (await ChildProcess.RunAsync(new("sh", ["-c", "kill -s TERM \"$0\"", init.Trim()]))).Exits(0);
        await Eventually.True(async () => !await worker.PassesAsync("readinessProbe"));
        Assert.True(await worker.PassesAsync("livenessProbe"));
        Assert.Equal("1654", await ClientAsync("run", session, "id -u", "--timeout", "90s"));
        await ClientAsync("close", session);
        (await workerProcess.WaitAsync()).Exits(0);

        var lines = (workerProcess.Error + gatewayProcess.Error).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.All(lines, line => Assert.Equal("Information", JsonElement.Parse(line).GetProperty("LogLevel").GetString()));
    }

    private static async Task StartedAsync(Pod pod, ChildProcess process)
    {
        await Eventually.True(() => process.HasExited || process.Error.Contains(" is ready", StringComparison.Ordinal));
        Assert.False(process.HasExited, process.Error);
        foreach (var probe in (string[])["startupProbe", "readinessProbe", "livenessProbe"])
        {
            Assert.True(await pod.PassesAsync(probe), $"{probe} of {pod.Name}");
        }
    }

    private async Task ApplyAsync(TestPostgres postgres)
    {
        var keys = _folder.PathOf("keys");
        (await ChildProcess.RunAsync(new(TestGrid.Program, ["init", "--keys-only", "--certs", keys, "--host", "expectgrid"]))).Exits(0);
        await _manifests.AddOutputAsync(new(Manifests.PathOf("secrets.sh"), [keys]) { Environment = { ["EXPECTGRID_DATABASE"] = postgres.Url } });
        await _manifests.AddKustomizationAsync("trial");
        await _manifests.AddKustomizationAsync("nightly");
        _manifests.AddSecret("expectgrid-secrets-default", ("ssh-key", await File.ReadAllTextAsync(await SshKeys.CreateAsync(_folder.PathOf("identity")))));
    }

    /// <summary>The hosts of the nightly job: an sshd at port 22 of a namespace, which knows the user ops.</summary>
    private async Task<ChildProcess> StartSshAsync(TestHost host)
    {
        var accounts = _folder.Write("passwd", $"ops:*:0:0::{_folder.Path}:/bin/sh\nsshd:*:65534:65534::/run/sshd:/bin/false\n");
        var server = new ChildProcess(host.Place(new ProcessStartInfo(Needs.Program("bwrap"),
        [
            "--dev-bind", "/", "/", "--ro-bind", accounts, "/etc/passwd", "--tmpfs", "/run", "--dir", "/run/sshd",
            Needs.Program("sshd"), "-D", "-e", "-f", "/dev/null", "-h", await SshKeys.CreateAsync(_folder.PathOf("host_key")),
            "-o", $"ListenAddress {host.Address}", "-o", $"AuthorizedKeysFile {_folder.PathOf("identity.pub")}", "-o", "StrictModes no", "-o", "PrintLastLog no",
        ])));
        await Eventually.True(() => server.HasExited || server.Error.Contains("Server listening", StringComparison.Ordinal));
        Assert.False(server.HasExited, server.Error);
        return server;
    }
}
