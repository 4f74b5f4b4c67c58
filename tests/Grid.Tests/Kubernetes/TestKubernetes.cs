using System.Diagnostics;
using System.Runtime.InteropServices;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Kubernetes;

/// <summary>A real Kubernetes cluster of one node, in a network namespace with no way out, and its admin's account.</summary>
internal sealed class TestKubernetes : IAsyncDisposable
{
    private static readonly string[] Programs =
        ["etcd", "kube-apiserver", "kube-controller-manager", "kube-scheduler", "kube-proxy", "kubelet", "kubectl", "containerd", "runc", "buildah", "busybox", "dnsmasq", "nft", "tini", "curl", "openssl"];

    private readonly TestGrid _admin = new();
    private readonly TempFolder _state = new();
    private ChildProcess? _node;

    public TestHost Host { get; private set; } = null!;

    /// <summary>The admin's home, in which scripts start.</summary>
    public TempFolder Home => _admin.Folder;

    public async Task StartAsync()
    {
        _admin.Environment["PATH"] = string.Join(':', Programs.Select(name => Needs.Program(name)).Prepend(TestGrid.Program).Select(Path.GetDirectoryName).Distinct());
        _admin.Environment["KUBECONFIG"] = _state.PathOf("kubeconfig");
        Needs.That(Directory.Exists("/usr/lib/cni") && Directory.Exists("/usr/lib/postgresql"), "containernetworking-plugins or postgresql is not installed");
        Needs.That((await ChildProcess.RunAsync(new(Needs.Program("kubelet"), "--version"))).Output.Contains(" v1.34.", StringComparison.Ordinal), "node.sh needs Kubernetes 1.34");
        Host = await TestHost.IsolatedAsync("192.0.2.1", "192.0.2.1");

        var dotnet = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        var node = _node = new(Host.Place(_admin.Command(
            Needs.Program("unshare"), "--mount-proc", "--pid", "--uts", "--ipc", "--kill-child", Script("node.sh"), _state.Path, Host.Address,
            "/usr:/usr", $"{dotnet}:/dotnet", $"{Path.GetDirectoryName(TestGrid.Program)}:/program")));
        await node.StartedAsync("The node", () => node.Output.Contains("The node is started", StringComparison.Ordinal));
    }

    public ProcessStartInfo Command(string script) => Host.Place(_admin.Command(Needs.Program("bash"), "-eo", "pipefail", "-c", script));

    /// <summary>Runs a script in which each command must succeed, and returns its output. A rollout waits for several programs in turn.</summary>
    public async Task<string> FollowAsync(string script) => (await ChildProcess.RunAsync(Command(script), limit: 3 * Eventually.Limit)).Exits(0).Output.Trim();

    /// <summary>Follows a script from the repository's root, with a <c>docker</c> that builds for this node.</summary>
    public Task<string> FollowWithDockerAsync(string script) => FollowAsync($"cd '{Repository.PathOf(".")}'; . '{Script("images.sh")}' '{_state.Path}'\n{script}");

    public async ValueTask DisposeAsync()
    {
        if (_node is not null)
        {
            if (TestContext.Current.TestState?.Result == TestResult.Failed)
            {
                await ShowStateAsync();
            }

            _node.Input.Close();
            await _node.WaitAsync();
            await _node.DisposeAsync();
        }

        await (Host?.DisposeAsync() ?? default);
        await _admin.DisposeAsync();
        _state.Dispose();
    }

    private static string Script(string name) => Repository.PathOf($"tests/Grid.Tests/Kubernetes/{name}");

    private async Task ShowStateAsync()
    {
        var state = await ChildProcess.RunAsync(Command($"""
            set +e; tail -n 5 '{_state.Path}'/*.log; kubectl get pods; kubectl events --types Warning; kubectl logs --prefix -l app.kubernetes.io/component
            """));
        TestContext.Current.TestOutputHelper?.Write(state.Output + state.Error);
    }
}
