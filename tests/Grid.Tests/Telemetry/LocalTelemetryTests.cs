using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Telemetry;

public sealed class LocalTelemetryTests(SharedGrid shared)
{
    [Fact]
    public async Task With_no_setting_neither_the_grid_nor_a_verb_loads_OpenTelemetry()
    {
        await using var session = await shared.Client.SpawnScriptAsync("echo ready; cat");
        await using var verb = shared.Start("log", session.Id, "--follow");
        await Eventually.True(() => verb.Output.Contains("ready", StringComparison.Ordinal));

        foreach (var process in (ChildProcess[])[shared.Server!, verb])
        {
            var loaded = await File.ReadAllTextAsync($"/proc/{process.Id}/maps");
            Assert.Contains("ExpectGrid.Protocol.dll", loaded, StringComparison.Ordinal);
            Assert.DoesNotContain("OpenTelemetry", loaded, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task A_collector_that_hangs_is_reported_and_holds_up_no_session_verb_or_exit()
    {
        await using var collector = await new Collector { Hangs = true }.StartAsync();
        await using var grid = new TestGrid
        {
            Environment = { ["OTEL_EXPORTER_OTLP_ENDPOINT"] = collector.HttpUrl, ["OTEL_BSP_SCHEDULE_DELAY"] = "100", ["OTEL_EXPORTER_OTLP_TRACES_TIMEOUT"] = "1000", ["OTEL_SERVICE_NAME"] = "lab" },
        };
        await grid.InitializeAsync();
        await using (var client = grid.Connect())
        {
            var shell = await client.SpawnAsync(["sh"]);
            Assert.Equal("42\n", (await grid.RunAsync("run", shell.Id, "echo $((6*7))", "--timeout", "90s")).Exits(0).Output);
        }

        await Eventually.True(() => grid.Server!.Error.Contains("Telemetry is being dropped", StringComparison.Ordinal));
        await Eventually.True(() => collector.Spans.Exists(span => span.Service == "lab"));
        await grid.Server!.SignalAsync("TERM");
        (await grid.Server.WaitAsync()).Exits(0);
    }

    [Fact]
    public async Task A_session_that_dies_with_its_grid_is_counted_as_lost()
    {
        var address = $"{TestHost.OnLoopback().Address}:19464";
        await using var grid = new TestGrid { ServeArguments = ["--ops-listen", address] };
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        await grid.InitializeAsync();
        (await grid.RunAsync("spawn", "--", "cat")).Exits(0);
        Assert.Matches(@"\nexpectgrid_sessions_lost_total\S* 0\b", await http.GetStringAsync($"http://{address}/metrics"));

        await grid.Server!.SignalAsync("KILL");
        await grid.Server.WaitAsync();
        await grid.InitializeAsync();
        await Eventually.True(async () => Regex.IsMatch(await http.GetStringAsync($"http://{address}/metrics"), @"\nexpectgrid_sessions_lost_total\S* 1\b"));
    }

    [Theory]
    [InlineData("--log-format", "xml", "text or json")]
    [InlineData("--ops-listen", "9464", "an IP address and a port")]
    public async Task A_wrong_flag_stops_the_start(string flag, string value, string remedy)
    {
        await using var grid = new TestGrid();
        (await grid.RunAsync("serve", flag, value)).Refuses(flag, remedy);
    }

    [Fact]
    public async Task An_operations_port_that_is_taken_stops_the_start()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        await using var grid = new TestGrid();
        (await grid.RunAsync("serve", "--ops-listen", $"{taken.LocalEndpoint}")).Refuses($"--ops-listen {taken.LocalEndpoint}", "free port");
    }

    [Fact]
    public async Task A_wrong_variable_stops_a_node_and_only_warns_a_verb()
    {
        Task<ProcessResult> RunAsync(params string[] arguments)
        {
            var command = shared.Command(TestGrid.Program, arguments);
            command.Environment["OTEL_EXPORTER_OTLP_ENDPOINT"] = "collector";
            return ChildProcess.RunAsync(command);
        }

        (await RunAsync("worker", "--name", "w1")).Refuses("OTEL_EXPORTER_OTLP_ENDPOINT", "http://collector:4318");
        Assert.Contains("No trace is exported", (await RunAsync("token", "show")).Exits(0).Error, StringComparison.Ordinal);
    }
}
