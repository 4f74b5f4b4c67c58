using System.Diagnostics;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Support.Cluster;

/// <summary>A real PostgreSQL server in a temporary folder.</summary>
public sealed class TestPostgres : IAsyncDisposable
{
    private const int Port = 15432;
    private const string Nobody = "65534";

    private static readonly string[] Folders = Directory.Exists("/usr/lib/postgresql")
        ? [.. Directory.GetDirectories("/usr/lib/postgresql").OrderDescending().Select(version => Path.Combine(version, "bin"))]
        : [];

    private readonly TempFolder _folder = new();
    private readonly TestHost _host;
    private ChildProcess? _server;
    private int _databases;

    private TestPostgres(TestHost host) => _host = host;

    public string Password { get; } = $"pw{Guid.NewGuid():N}";

    /// <summary>The database that the server starts with.</summary>
    public string Url => UrlOf("postgres");

    public static async Task<TestPostgres> CreateAsync(TestHost? host = null)
    {
        Needs.Program("initdb", Folders);
        var postgres = new TestPostgres(host ?? TestHost.OnLoopback());
        var passwordFile = postgres._folder.Write("password", postgres.Password);
        var rules = postgres._folder.Write("hba.conf", "host all all all scram-sha-256\n");
        if (Environment.IsPrivilegedProcess)
        {
            (await ChildProcess.RunAsync(new("chown", [Nobody, postgres._folder.Path, passwordFile, rules]))).Exits(0);
        }

        (await ChildProcess.RunAsync(postgres.Command("initdb", "--no-sync", "--no-locale", "-E", "UTF8", "-U", "grid", "-A", "scram-sha-256", "--pwfile", passwordFile, "data"))).Exits(0);
        await postgres.StartAsync();
        return postgres;
    }

    public string UrlOf(string database) => $"postgres://grid:{Password}@{_host.Address}:{Port}/{database}";

    /// <summary>Adds an empty database, and returns its URL.</summary>
    public async Task<string> AddDatabaseAsync()
    {
        var name = $"test{Interlocked.Increment(ref _databases)}";
        await QueryAsync($"CREATE DATABASE {name}");
        return UrlOf(name);
    }

    /// <summary>Runs a statement, and returns its rows as lines, with | between the columns.</summary>
    public async Task<string> QueryAsync(string sql, string? url = null) =>
        (await ChildProcess.RunAsync(Command("psql", "-XAtqc", sql, url ?? Url))).Exits(0).Output.TrimEnd('\n');

    public async Task<string> DumpAsync() => (await ChildProcess.RunAsync(Command("pg_dump", "--no-owner", Url))).Exits(0).Output;

    public async Task RestoreAsync(string dump, string url) => (await ChildProcess.RunAsync(Command("psql", "-Xq", "--set", "ON_ERROR_STOP=1", url), dump)).Exits(0);

    /// <summary>Starts the server again after <see cref="StopAsync"/>.</summary>
    public async Task StartAsync()
    {
        var server = _server = new ChildProcess(Command(
            "postgres", "-D", "data", "-h", _host.Address, "-p", $"{Port}", "-k", "", "-F", "-N", "200", "-B", "16MB", "-c", $"hba_file={_folder.PathOf("hba.conf")}"));
        await server.StartedAsync("PostgreSQL", () => server.Error.Contains("ready to accept connections", StringComparison.Ordinal));
    }

    /// <summary>Stops the server as a crash would, with no word to its clients.</summary>
    public async Task StopAsync()
    {
        await using var server = _server;
        _server = null;
        if (server is not null)
        {
            await server.SignalAsync("QUIT");
            await server.WaitAsync();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _folder.Dispose();
    }

    private ProcessStartInfo Command(string name, params string[] arguments)
    {
        var program = Needs.Program(name, Folders);

        // PostgreSQL refuses to run as root.
        var start = Environment.IsPrivilegedProcess
            ? new ProcessStartInfo(Needs.Program("setpriv"), ["--reuid", Nobody, "--regid", Nobody, "--clear-groups", program, .. arguments])
            : new ProcessStartInfo(program, arguments);
        start.WorkingDirectory = _folder.Path;
        start.Environment["HOME"] = _folder.Path;
        start.Environment["LC_ALL"] = "C";
        return _host.Place(start);
    }
}
