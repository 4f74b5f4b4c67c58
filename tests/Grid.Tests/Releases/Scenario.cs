using System.Diagnostics;
using System.Text.Json.Nodes;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Releases;

/// <summary>Makes a grid store one of each thing that it can store.</summary>
internal sealed class Scenario(Func<string, IEnumerable<string>, ProcessStartInfo> command)
{
    public const string Secret = "open-sesame";

    private const string Flow = """
        command: [sh]
        steps:
          - run: printf %s {{ secrets.word }} | tr a-z A-Z
            save: loud
          - fail: so that it can be retried
        """;

    public static async Task WriteAsync(Release release)
    {
        await using var ssh = await SshServer.StartOpenSshAsync();
        await using var grid = new TestGrid();
        await grid.InitializeAsync();
        var local = await new Scenario(grid.Command).PlayAsync(ssh);
        await grid.StopAsync();

        await using var cluster = await TestCluster.StartAsync();
        var scenario = new Scenario(cluster.Command);
        using var saved = new TempFolder();
        saved.Write("token", await scenario.RunAsync(0, "token", "create", "--role", "admin", "--expires", "none"));

        // The local grid has no setting to keep its trail for good.
        var readings = await scenario.PlayAsync(ssh, "audit --json");
        await cluster.Workers[0].StopAsync();
        await cluster.Gateways[0].StopAsync();
        saved.Write("dump.sql", await cluster.Postgres.DumpAsync());
        foreach (var key in Directory.GetFiles(cluster.Certs, "key-*.xml"))
        {
            File.Copy(key, saved.PathOf(Path.GetFileName(key)));
        }

        await release.SaveAsync(Release.Local, grid.Home, local);
        await release.SaveAsync(Release.Cluster, saved.Path, readings);
    }

    public static JsonNode Reading(string line, ProcessResult result) => line.EndsWith("--json", StringComparison.Ordinal) ? JsonNode.Parse(result.Bytes)! : result.Exits(0).Output;

    private async Task<JsonObject> PlayAsync(SshServer ssh, params string[] furtherLines)
    {
        await RunAsync(0, "token", "create", "--role", "viewer", "--namespace", "lab", "--name", "watcher", "--expires", "none");
        await RunAsync(0, "namespace", "set", "default", "--allow", "127.0.0.1", "--max-sessions", "7");

        var talk = await RunAsync(0, "spawn", "--name", "talk", "--label", "site=zürich", "--record-input", "--", "sh", "-c", @"printf '\033[1mName?\033[0m '; read a; read b; seq 3; exit 3");
        await RunAsync(0, "expect", talk, "--regex", @"(?<question>\w+)\?", "--timeout", "90s");
        await RunAsync(0, "resize", talk, "100", "30");
        await RunAsync(0, "send", talk, "grün ✓", "--line");
        await RunAsync(0, "send", talk, "--secret-env", "WORD", "--line");
        await RunAsync(3, "wait", talk);

        var killed = await RunAsync(0, "spawn", "--", "sh", "-c", "kill -KILL $$");
        await RunAsync(137, "wait", killed);
        await RunAsync(255, "spawn", "--", "/no/such/program");
        var remote = await RunAsync(0, "spawn", "--identity", ssh.Identity, "--known-hosts", "/dev/null", "--accept-new-host-key", ssh.Url, "--", "echo far");
        await RunAsync(0, "wait", remote);

        using var folder = new TempFolder();
        var job = JsonNode.Parse(await RunAsync(1, "job", "run", folder.Write("flow.yaml", Flow), "--secret-env", "word=WORD", "--json"))!["id"];

        string[] lines =
        [
            "ls --json", $"log {talk}", $"log {talk} --json", $"screen {talk}", $"log {remote}", $"job show {job} --json",
            "token ls --namespace lab --json", "namespace ls --json", "host-key ls --json", .. furtherLines,
        ];
        var readings = new JsonObject();
        foreach (var line in lines)
        {
            readings[line] = Reading(line, (await StartAsync(line.Split(' '))).Exits(line.StartsWith("job", StringComparison.Ordinal) ? 1 : 0));
        }

        return readings;
    }

    private async Task<string> RunAsync(int exitCode, params string[] arguments) => (await StartAsync(arguments)).Exits(exitCode).Output.Trim();

    /// <summary>A job stores its caller's environment and folder, so they must be the same on any machine.</summary>
    private Task<ProcessResult> StartAsync(string[] arguments)
    {
        var start = command(TestGrid.Program, arguments);
        foreach (var name in start.Environment.Keys.Where(name => name != "DOTNET_ROOT" && !name.StartsWith("EXPECTGRID_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        (start.WorkingDirectory, start.Environment["HOME"], start.Environment["PATH"], start.Environment["WORD"]) = ("/", "/", "/usr/bin:/bin", Secret);
        return ChildProcess.RunAsync(start);
    }
}
