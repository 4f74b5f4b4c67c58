using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;
using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Grid.Tests.Manual;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;
using static ExpectGrid.Grid.Tests.Telemetry.ObservedCluster;

namespace ExpectGrid.Grid.Tests.Telemetry;

public sealed class ClusterTelemetryTests(ObservedCluster observed) : IClassFixture<ObservedCluster>, IAsyncLifetime
{
    private static readonly ExpectOptions Patient = new() { Timeout = Eventually.Limit };
    private static readonly ExpectOptions Brief = new() { Timeout = TimeSpan.FromMilliseconds(1) };

    private GridClient _client = null!;

    private Collector Collector => observed.Collector;

    private TestCluster Cluster => observed.Cluster;

    public async ValueTask InitializeAsync()
    {
        await observed.StartAsync();
        _client = Cluster.Connect();
    }

    public ValueTask DisposeAsync() => _client?.DisposeAsync() ?? default;

    [Fact]
    public async Task One_trace_leads_from_the_callers_span_through_the_SDK_the_gateway_and_the_grain_to_the_wait()
    {
        await using var session = await _client.SpawnScriptAsync("echo ready; cat");
        var (trace, parent) = (ActivityTraceId.CreateRandom().ToHexString(), ActivitySpanId.CreateRandom().ToHexString());
        var command = Cluster.Command(TestGrid.Program, "expect", session.Id, "--text", "never", "--text", "ready", "--timeout", "90s");
        command.Environment["TRACEPARENT"] = $"00-{trace}-{parent}-01";
        (await ChildProcess.RunAsync(command)).Exits(0);

        var chain = await Collector.ChainAsync(span => span.TraceId == trace && span is { Service: "expectgrid-worker", Name: "Expect" }, parent);
        Assert.Equal(
            [
                "expectgrid-cli: expectgrid expect", "expectgrid-cli: Expect", "expectgrid-gateway: expectgrid.v1.SessionService/Expect",
                "expectgrid-worker: SessionGrain/Call", "expectgrid-worker: Expect",
            ],
            chain.Select(span => $"{span.Service}: {span.Name}"));
        Assert.Equal((session.Id, "matched", "1"), (chain[^1].Tags["expectgrid.session"], chain[^1].Tags["expectgrid.outcome"], chain[^1].Tags["expectgrid.case"]));
        Assert.DoesNotContain(chain, span => span.Failed);
        Assert.Equal([CollectorKey], Collector.Keys.Distinct());
    }

    [Theory, Example("docs/telemetry.md", "sum(increase(")]
    public async Task The_manuals_alerts_are_valid_and_name_what_the_nodes_export(string alerts)
    {
        var rules = new { groups = new[] { new { name = "manual", rules = alerts.TrimEnd().Split('\n').Select((expr, i) => new { alert = $"Alert{i}", expr }) } } };
        using var folder = new TempFolder();
        (await ChildProcess.RunAsync(new(Needs.Program("promtool"), ["check", "rules", folder.Write("rules.json", JsonSerializer.Serialize(rules))]))).Exits(0);

        await Assert.ThrowsAsync<GridException>(() => _client.Session("no-such-session").GetInfoAsync());
        foreach (var name in Regex.Matches(alerts, @"\b(expectgrid|error)_\w+"))
        {
            await Eventually.True(async () => Regex.IsMatch((await observed.GetAsync(GatewayPort, "/metrics")).Text + (await observed.GetAsync(WorkerPort, "/metrics")).Text, $@"\b{name}[{{ =]"), $"{name} is exported");
        }
    }

    [Fact]
    public async Task A_spawn_is_traced_from_its_headers_and_its_log_record_has_the_trace()
    {
        using var root = StartTrace();
        await using var session = await _client.SpawnScriptAsync("cat");

        var trace = root.TraceId.ToHexString();
        bool IsCall(Span span) => span.TraceId == trace && span.Name == "expectgrid.v1.SessionService/CreateSession";
        await Eventually.True(() => Collector.Spans.Exists(IsCall));
        var gateway = Collector.Spans.Single(IsCall);
        var chain = await Collector.ChainAsync(span => span.TraceId == trace && span.Name == "Spawn", gateway.Id);
        Assert.Equal(["SessionGrain/Create", "Spawn"], chain.Select(span => span.Name));

        await Eventually.True(() => Collector.Logs.Exists(log => log.TraceId == trace && log.Tags.GetValueOrDefault("Session") == session.Id));
        await Eventually.True(() => Cluster.Workers[0].Process.Error.Split('\n')[..^1].Select(line => JsonElement.Parse(line)).Any(
            line => line.GetProperty("State").TryGetProperty("Session", out var id) && id.GetString() == session.Id && line.GetProperty("Scopes").ToString().Contains(trace, StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Calls_on_one_stream_keep_their_own_traces_and_a_repeat_under_another_does_nothing_again()
    {
        await using var session = await _client.SpawnScriptAsync("cat");
        var roots = new List<(string Trace, string Span)>();
        for (var attempt = 0; attempt < 2; attempt++)
        {
            using var root = StartTrace();
            await session.SendAsync("x", new() { RequestId = "once" });
            roots.Add((root.TraceId.ToHexString(), root.SpanId.ToHexString()));
        }

        var first = await Collector.ChainAsync(span => span.TraceId == roots[0].Trace && span.Name == "Send", roots[0].Span);
        var second = await Collector.ChainAsync(span => span.TraceId == roots[1].Trace && span.Name == "SessionGrain/Call", roots[1].Span);
        Assert.Equal(first[..^1].Select(span => span.Name), second.Select(span => span.Name));
        Assert.Single(Collector.Spans, span => span.Name == "Send" && span.Tags["expectgrid.session"] == session.Id);
    }

    [Fact]
    public async Task A_caller_who_does_not_sample_gets_no_span()
    {
        await using var session = await _client.SpawnScriptAsync("cat");
        using (var unsampled = StartTrace())
        {
            unsampled.ActivityTraceFlags = ActivityTraceFlags.None;
            await session.SendAsync("x");
        }

        await FlushAsync();
        Assert.DoesNotContain(Collector.Spans, span => span.Name == "Send" && span.Tags["expectgrid.session"] == session.Id);
    }

    [Fact]
    public async Task A_jobs_target_has_a_trace_of_its_own_down_to_the_wait()
    {
        var job = (await RunJobAsync("command: [sh, -c, 'echo hello']\nsteps:\n  - expect: never\n")).Exits(1).Json.GetProperty("id").GetString();

        await Eventually.True(() => Collector.Spans.Exists(span => span.Tags.GetValueOrDefault("expectgrid.job") == job));
        var target = Collector.Spans.Single(span => span.Tags.GetValueOrDefault("expectgrid.job") == job);
        Assert.Equal(("Target", "", true), (target.Name, target.ParentId, target.Failed));
        var wait = Assert.Single(await Collector.ChainAsync(span => span.TraceId == target.TraceId && span.Name == "Expect", target.Id));
        Assert.Equal("eof", wait.Tags["expectgrid.outcome"]);
        await Eventually.True(async () => await observed.ScrapeAsync(WorkerPort, "expectgrid_job_target_duration_seconds_count", $"error_type=\"{target.Tags["error.type"]}\"") == 1);
    }

    [Fact]
    public async Task The_log_lag_grows_while_the_database_takes_no_logs()
    {
        await using var session = await _client.SpawnScriptAsync("cat");
        await Cluster.Postgres.QueryAsync("ALTER TABLE log_chunks ADD CONSTRAINT shut CHECK (false) NOT VALID");
        try
        {
            await session.SendLineAsync("waits");
            await Eventually.True(async () => await observed.ScrapeAsync(WorkerPort, "expectgrid_log_lag_seconds") > 1);
        }
        finally
        {
            await Cluster.Postgres.QueryAsync("ALTER TABLE log_chunks DROP CONSTRAINT shut");
        }

        await Eventually.True(async () => await observed.ScrapeAsync(WorkerPort, "expectgrid_log_lag_seconds") == 0);
    }

    [Fact]
    public async Task Metrics_count_sessions_outcomes_and_bytes()
    {
        await using var spare = await _client.SpawnScriptAsync("cat");
        await FlushAsync();
        (int Port, string Name, string[] Labels, double Growth)[] expected =
        [
            (WorkerPort, "expectgrid_spawn_duration_seconds_count", [], 2),
            (WorkerPort, "expectgrid_spawn_duration_seconds_count", ["error_type=\"PROGRAM_NOT_FOUND\""], 1),
            (WorkerPort, "expectgrid_session_call_duration_seconds_count", ["expectgrid_call=\"Expect\"", "expectgrid_outcome=\"timeout\""], 1),
            (WorkerPort, "expectgrid_session_call_duration_seconds_count", ["expectgrid_call=\"Expect\"", "expectgrid_outcome=\"matched\""], 1),
            (WorkerPort, "expectgrid_sessions_ended_total", ["expectgrid_outcome=\"failed\"", "expectgrid_transport=\"local\""], 1),
            (WorkerPort, "expectgrid_session_input_bytes_total", [], "abc\r".Length),
            (WorkerPort, "expectgrid_session_output_bytes_total", [], "abc\r\ndone".Length),
            (GatewayPort, "expectgrid_gateway_call_duration_seconds_count", ["SessionService/Expect\""], 2),
            (GatewayPort, "expectgrid_gateway_call_duration_seconds_count", ["SessionService/CreateSession\"", "error_type=\"PROGRAM_NOT_FOUND\""], 1),
            (GatewayPort, "expectgrid_gateway_call_duration_seconds_count", ["error_type=\"UNAUTHENTICATED\""], 1),
        ];
        await Eventually.True(async () => await observed.ScrapeAsync(WorkerPort, "expectgrid_sessions_live") == 1);
        var before = await Task.WhenAll(expected.Select(each => observed.ScrapeAsync(each.Port, each.Name, each.Labels)));

        await using var session = await _client.SpawnScriptAsync("read line; printf done; exit 3");
        await session.ExpectAsync(["done", ExpectCase.Timeout], Brief);
        await session.SendAndExpectAsync(Input.Line("abc"), "done", Patient);
        await session.WaitAsync();
        await Assert.ThrowsAsync<GridException>(() => _client.SpawnAsync(["/no/such/program"]));
        await using var stranger = Cluster.Connect(token: "wrong");
        await Assert.ThrowsAsync<GridException>(() => stranger.GetCallerAsync());

        foreach (var (each, start) in expected.Zip(before))
        {
            await Eventually.True(async () => await observed.ScrapeAsync(each.Port, each.Name, each.Labels) == start + each.Growth, $"{each.Name} {string.Join(' ', each.Labels)}");
        }

        Assert.Equal(50, await observed.ScrapeAsync(WorkerPort, "expectgrid_sessions_limit"));
        await Eventually.True(() => Collector.Metrics.IsSupersetOf(
            [("expectgrid-worker", "expectgrid.sessions.ended"), ("expectgrid-gateway", "expectgrid.sessions.lost"), ("expectgrid-gateway", "expectgrid.gateway.call.duration")]));
    }

    [Fact]
    public async Task No_terminal_text_or_secret_is_in_a_span_a_metric_or_a_log()
    {
        // Each text that is the user's has this word in it.
        const string Mark = "zebra";
        var options = new SpawnOptions { RecordInput = true, Env = new Dictionary<string, string> { ["KEY"] = $"{Mark}-env" }, Labels = new Dictionary<string, string> { ["a"] = Mark } };
        await using var shell = await _client.SpawnAsync(["sh", "-s", $"{Mark}-argument"], options);
        Assert.Equal($"{Mark}-env {Mark}-argument", (await shell.RunAsync($"echo $KEY $1 # {Mark}", new() { Timeout = Eventually.Limit })).Output);
        await shell.AddTriggerAsync(Pattern.Text($"{Mark}-trigger"));
        await shell.SendLineAsync($"stty -echo; echo {Mark}-$((6*7)); read word; echo {Mark}-trigger $word {Mark}-$((7*7))");
        await shell.ExpectAsync([ExpectCase.On($"{Mark}-42").Reply(Input.Line(Secret.FromValue($"{Mark}-secret"))).Continue(), $"{Mark}-49"], Patient);
        await Assert.ThrowsAsync<ExpectException>(() => shell.ExpectAsync($"{Mark}-missing", Brief));

        // The callers' own messages do quote it.
        Func<Task>[] refused =
        [
            () => shell.ExpectAsync(Pattern.Regex($"({Mark}")),
            () => shell.SendAsync(Input.Key(Mark)),
            () => _client.SpawnAsync([$"/{Mark}"]),
            () => _client.Session(Mark).DeleteAsync(),
        ];
        foreach (var call in refused)
        {
            Assert.Contains(Mark, (await Assert.ThrowsAsync<GridException>(call)).Message, StringComparison.Ordinal);
        }

        await Assert.ThrowsAsync<GridException>(() => _client.SpawnAsync($"ssh://ops:{Mark}@{Cluster.Host.Address}:1"));
        (await Cluster.RunAsync("run", shell.Id, $"echo {Mark}; false", "--timeout", "90s")).Exits(1);
        Assert.Contains(Mark, (await Cluster.RunAsync("search", Mark)).Exits(0).Output, StringComparison.Ordinal);
        Assert.Contains(Mark, await shell.ReadOutputAsync(), StringComparison.Ordinal);
        var flow = $"name: {Mark}\ncommand: [sh]\nsteps:\n  - run: echo {Mark}\n  - fail: {Mark}-gave-up\n";
        Assert.Contains($"{Mark}-gave-up", (await RunJobAsync(flow)).Exits(1).Output, StringComparison.Ordinal);
        await shell.CloseAsync();
        await FlushAsync();

        Assert.Contains(Collector.Spans, span => span.Failed && span.Tags.GetValueOrDefault("expectgrid.session") == shell.Id && span.Tags["error.type"] == "INVALID_PATTERN");
        string[] places =
        [
            Collector.Raw, Cluster.Workers[0].Process.Error, Cluster.Gateways[0].Process.Error,
            (await observed.GetAsync(WorkerPort, "/metrics")).Text, (await observed.GetAsync(GatewayPort, "/metrics")).Text,
        ];
        foreach (var text in (string[])[Mark, Cluster.Token, Cluster.Postgres.Password, CollectorKey])
        {
            Assert.All(places, place => Assert.DoesNotContain(text, place, StringComparison.Ordinal));
        }
    }

    [Fact]
    public async Task A_worker_that_drains_is_alive_and_not_ready()
    {
        const int Port = WorkerPort + 1;
        var worker = await Cluster.AddWorkerAsync("leaving", "--pool", "leaving", "--allow-local", "--ops-listen", $"{Cluster.Host.Address}:{Port}");
        Assert.Equal((200, "ready\n"), await observed.GetAsync(Port, "/readyz"));
        await Eventually.True(async () => await _client.Admin.ListWorkersAsync().AnyAsync(each => each.Name == "leaving"));
        await using var session = await _client.SpawnScriptAsync("cat", new() { Pool = "leaving" });

        await worker.Process.SignalAsync("TERM");
        await Eventually.True(async () => await observed.GetAsync(Port, "/readyz") == (503, "draining\n"));
        Assert.Equal((200, "alive\n"), await observed.GetAsync(Port, "/livez"));
        await session.CloseAsync();
        (await worker.Process.WaitAsync()).Exits(0);
    }

    [Fact]
    public async Task The_operations_port_serves_nothing_else()
    {
        Assert.Equal((200, "ready\n"), await observed.GetAsync(GatewayPort, "/readyz"));
        Assert.Equal(404, (await observed.GetAsync(GatewayPort, "/")).Status);
        Assert.Equal(404, (await observed.GetAsync(GatewayPort, "/expectgrid.v1.SessionService/ListSessions")).Status);
    }

    private static Activity StartTrace()
    {
        var root = new Activity("test").SetParentId(ActivityTraceId.CreateRandom(), ActivitySpanId.CreateRandom(), ActivityTraceFlags.Recorded);
        return root.Start();
    }

    private async Task<ProcessResult> RunJobAsync(string flow)
    {
        using var folder = new TempFolder();
        return await Cluster.RunAsync("job", "run", folder.Write("flow.yaml", flow), "--json");
    }

    /// <summary>Each node exports in order. So when a last session's spans and logs are in, all earlier ones are.</summary>
    private async Task FlushAsync()
    {
        using var root = StartTrace();
        var last = await _client.SpawnScriptAsync("cat");
        await last.CloseAsync();
        await Collector.ChainAsync(span => span.TraceId == root.TraceId.ToHexString() && span.Name == "CloseSession", root.SpanId.ToHexString());
        await Eventually.True(() => Collector.Logs.Exists(log => log.Text.StartsWith($"Session {last.Id} ended", StringComparison.Ordinal)));
    }
}
