using System.Diagnostics;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Support.Cluster;

/// <summary>A real cluster: PostgreSQL, <c>init</c>, and gateways and workers as processes, with TLS. It starts with no node.</summary>
public sealed class TestCluster : IAsyncDisposable
{
    private const int FirstGatewayPort = 18443;

    private readonly TestGrid _commands = new();
    private readonly List<TestNode> _gateways = [];
    private readonly List<TestNode> _workers = [];

    private TestCluster(TestHost host, TestPostgres postgres) => (Host, Postgres) = (host, postgres);

    public TestHost Host { get; }

    public TestPostgres Postgres { get; }

    /// <summary>The workers' EXPECTGRID_HOME. Each has the folder <c>worker-NAME</c> in it.</summary>
    public string Home => _commands.Home;

    public string Certs => Home + "-certs";

    public string CaFile => Path.Combine(Certs, "ca.crt");

    /// <summary>The first admin token.</summary>
    public string Token { get; private set; } = "";

    /// <summary>All gateways, with commas between them.</summary>
    public string Url => string.Join(',', _gateways.Select(gateway => gateway.Name));

    public IReadOnlyList<TestNode> Gateways => _gateways;

    public IReadOnlyList<TestNode> Workers => _workers;

    /// <summary>Further variables for the nodes that are added from now on, and for command lines.</summary>
    public Dictionary<string, string?> Environment => _commands.Environment;

    /// <summary>Starts a cluster whose workers are named w1, w2 and so on, and have <c>--allow-local</c>.</summary>
    public static async Task<TestCluster> StartAsync(int gateways = 1, int workers = 1, TestHost? host = null)
    {
        host ??= TestHost.OnLoopback();
        var cluster = new TestCluster(host, await TestPostgres.CreateAsync(host));
        try
        {
            cluster.Token = (await cluster.RunAsync("init", "--database", cluster.Postgres.Url, "--certs", cluster.Certs, "--host", host.Address)).Exits(0).Output.Trim();
            await Task.WhenAll([
                .. Enumerable.Range(1, gateways).Select(_ => cluster.AddGatewayAsync()),
                .. Enumerable.Range(1, workers).Select(number => cluster.AddWorkerAsync($"w{number}", "--allow-local"))]);
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    public Task<TestNode> AddGatewayAsync(params string[] arguments)
    {
        var url = $"https://{Host.Address}:{FirstGatewayPort + _gateways.Count}";
        return AddAsync(_gateways, new TestNode(url, NodeCommand("gateway", ["--listen", url, .. arguments])));
    }

    public Task<TestNode> AddWorkerAsync(string name, params string[] arguments) => AddWorkerAsync(Host, name, arguments);

    public Task<TestNode> AddWorkerAsync(TestHost host, string name, params string[] arguments) =>
        AddAsync(_workers, new TestNode(name, NodeCommand("worker", ["--name", name, .. arguments], host)));

    /// <summary>How to start <c>worker</c> or <c>gateway</c> in this cluster. Of a flag that is given twice, the last counts.</summary>
    public ProcessStartInfo NodeCommand(string verb, IEnumerable<string> arguments, TestHost? host = null) => (host ?? Host).Place(
        _commands.Command(TestGrid.Program, [verb, "--database", Postgres.Url, "--certs", Certs, "--address", (host ?? Host).Address, .. arguments]));

    /// <summary>How to start any program so that <c>expectgrid</c> is on its PATH and uses this cluster, as its admin.</summary>
    public ProcessStartInfo Command(string program, params IEnumerable<string> arguments)
    {
        var start = _commands.Command(program, arguments);
        (start.Environment["EXPECTGRID_URL"], start.Environment["EXPECTGRID_TOKEN"], start.Environment["EXPECTGRID_CA"]) = (Url, Token, CaFile);
        return Host.Place(start);
    }

    /// <summary>Runs <c>expectgrid</c> to its end.</summary>
    public Task<ProcessResult> RunAsync(params IEnumerable<string> arguments) => ChildProcess.RunAsync(Command(TestGrid.Program, arguments));

    /// <summary>What the workers' disks have of a session.</summary>
    public string[] FilesOf(string id) => Directory.GetFileSystemEntries(Home, $"*{id}*", SearchOption.AllDirectories);

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_gateways.Concat(_workers).Select(node => node.DisposeAsync().AsTask()));
        await Postgres.DisposeAsync();
        await _commands.DisposeAsync();
    }

    private static async Task<TestNode> AddAsync(List<TestNode> nodes, TestNode node)
    {
        nodes.Add(node);
        await node.StartAsync();
        return node;
    }
}
