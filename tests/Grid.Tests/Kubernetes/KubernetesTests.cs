using System.Text.Json;
using ExpectGrid.Grid.Tests.Manual;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Kubernetes;

/// <summary>Follows docs/kubernetes.md on a real cluster.</summary>
public sealed class KubernetesTests : IAsyncDisposable
{
    private readonly TestKubernetes _cluster = new();
    private string _exports = "";

    public ValueTask DisposeAsync() => _cluster.DisposeAsync();

    [Theory, Example("docs/kubernetes.md", "docker build", "kubectl port-forward", "expectgrid workers", "deploy/k8s/nightly", "-n grid")]
    public async Task The_trial_starts_runs_the_nightly_job_and_drains_a_worker(string trial, string forward, string use, string nightly, string own)
    {
        await _cluster.StartAsync();
        Directory.CreateSymbolicLink(_cluster.Home.PathOf("deploy"), Repository.PathOf("deploy"));
        await _cluster.FollowAsync("kubectl label namespace default pod-security.kubernetes.io/enforce=restricted");
        await _cluster.FollowWithDockerAsync(trial);

        await using var forwarding = new ChildProcess(_cluster.Command(forward));
        await forwarding.StartedAsync("kubectl port-forward", () => forwarding.Output.Contains("Forwarding from", StringComparison.Ordinal));
        var output = (await ChildProcess.RunAsync(_cluster.Command(use), "id -u; exit\n")).Exits(0).Output;
        Assert.Matches(@"(?s)expectgrid-worker-0 +default +ready.*expectgrid-worker-1 +default +ready.*1654", output);
        _exports = use.Split('\n')[0];

        await RunTheNightlyJobAsync(nightly);
        await DrainAWorkerAsync();

        await _cluster.FollowAsync($"rm -r ~/grid-keys\n{own}");
        Assert.Equal("expectgrid-database expectgrid-keys expectgrid-tls", await _cluster.FollowAsync("kubectl get secrets -n grid -o jsonpath={.items[*].metadata.name}"));
    }

    private Task<string> AsUserAsync(string script) => _cluster.FollowAsync($"{_exports}\n{script}");

    private async Task RunTheNightlyJobAsync(string example)
    {
        await using var sshd = await StartSshAsync();
        await AsUserAsync(example);
        await _cluster.FollowAsync("""
            for worker in 0 1; do
              kubectl exec expectgrid-worker-$worker -- sh -c 'until [ -s /etc/expectgrid/secrets/default/ssh-key ]; do sleep 0.2; done'
            done
            kubectl create job tonight --from cronjob/expectgrid-nightly
            kubectl wait job/tonight --for jsonpath={.status.conditions[0].type} --timeout 90s
            """);

        Assert.Equal("1", await _cluster.FollowAsync("kubectl get job/tonight -o jsonpath={.status.succeeded}"));
        Assert.Contains("is over: 2 succeeded.", await _cluster.FollowAsync("kubectl logs job/tonight"), StringComparison.Ordinal);
        Assert.Contains("Accepted publickey for ops", sshd.Error, StringComparison.Ordinal);
    }

    private async Task DrainAWorkerAsync()
    {
        var session = await AsUserAsync("expectgrid spawn -- sh");
        var worker = await AsUserAsync($"expectgrid run {session} 'echo $(uname -n)' --timeout 90s");
        await using var log = new ChildProcess(_cluster.Command($"kubectl logs --follow {worker}"));
        await Eventually.True(() => log.Output.Contains(session, StringComparison.Ordinal));

        await _cluster.FollowAsync($"kubectl delete pod {worker} --wait=false");
        await Eventually.True(async () => (await AsUserAsync("expectgrid workers")).Contains("draining", StringComparison.Ordinal));
        Assert.Equal("alive", await AsUserAsync($"expectgrid run {session} 'echo alive' --timeout 90s"));
        await AsUserAsync($"expectgrid close {session}");

        // The log ends with the container.
        var lines = (await log.WaitAsync()).Exits(0).Output + await _cluster.FollowAsync("kubectl logs deployment/expectgrid-gateway");
        Assert.All(lines.Split('\n'), line => Assert.Equal("Information", JsonElement.Parse(line).GetProperty("LogLevel").GetString()));
        Assert.Contains("alive", await AsUserAsync($"expectgrid log {session}"), StringComparison.Ordinal);
    }

    /// <summary>The hosts of the nightly job: an sshd at port 22 of the node, which knows the user ops.</summary>
    private async Task<ChildProcess> StartSshAsync()
    {
        var home = _cluster.Home;
        home.Write("passwd", $"ops:*:0:0::{home.Path}:/bin/sh\nsshd:*:65534:65534::/run/sshd:/bin/false\n");
        home.Write("known_hosts", $"*.example.com {SshKeys.PublicKey(await SshKeys.CreateAsync(home.PathOf("host_key")))}");
        await SshKeys.CreateAsync(home.PathOf("id_ed25519"));
        var server = new ChildProcess(_cluster.Command($"""
            exec unshare --mount sh -ec 'mount --bind passwd /etc/passwd; mount -t tmpfs tmpfs /run; mkdir /run/sshd; exec "$@"' sh \
              {Needs.Program("sshd")} -D -e -f /dev/null -h ~/host_key -o 'ListenAddress {_cluster.Host.Address}' \
              -o 'AuthorizedKeysFile id_ed25519.pub' -o 'StrictModes no' -o 'PrintLastLog no'
            """));
        await server.StartedAsync("sshd", () => server.Error.Contains("Server listening", StringComparison.Ordinal));
        return server;
    }
}
