using System.CommandLine;
using System.Text.Json;
using ExpectGrid.Bench;
using ExpectGrid.Bench.Workloads;
using ExpectGrid.Bench.Workloads.Cluster;
using Xunit.Sdk;

Workload[] workloads =
[
    new("round-trip", "Send a line and wait for the prompt", RoundTrip.RunAsync),
    new("large-output", "45 MB of output, then a regex prompt", LargeOutput.RunAsync),
    new("capture", "4 MB captured by one wait and returned to the caller", LargeCapture.RunAsync),
    new("ssh-commands", "1,000 commands in one SSH session to bash", SshCommands.RunAsync),
    new("cluster-exchange", "Send a line and wait for the prompt, through a gateway and a worker with TLS", ClusterExchange.RunAsync),
    new("cluster-load", "What a spawn, an exchange and a close cost each part of a cluster, with 2,000 sessions", ClusterLoad.RunAsync),
    new("chaos", "Kill, drain and freeze nodes and stop the database under load, then check each log, send and end", Chaos.RunAsync),
    new("idle-telnet", "10,000 idle telnet sessions on one worker", IdleSessions.TelnetAsync),
    new("idle-pty", "3,000 idle local programs on one worker", IdleSessions.PtyAsync),
    new("idle-ssh", "1,000 idle SSH sessions on one worker", IdleSessions.SshAsync),
    new("flood", "500 busy sessions beside one that floods", Flood.RunAsync),
    new("cli-call", "One verb on a running grid", CliCall.RunAsync),
    new("soak", "20 minutes of sessions that open and close", Soak.RunAsync),
    new("watchers", "100 watchers of one session, and one that has stalled", Watchers.RunAsync),
    new("viewer-flood", "The viewer in Chromium while its session prints 100 MB", ViewerFlood.RunAsync),
    new("ssh-fan-out", "One command on 100 SSH hosts, 32 at a time", SshFanOut.RunAsync),
    new("large-job", "A job of 1,000 scripted telnet devices, and one of 10,000", LargeJob.RunAsync),
    new("telemetry", "The round trip with telemetry off, with metrics, and with traces", TelemetryCost.RunAsync),
];

var names = new Argument<string[]>("workloads") { Description = "Default: all." }.AcceptOnlyFromAmong([.. workloads.Select(workload => workload.Name)]);
var runs = new Option<int>("--runs") { Description = "Measured runs of each contender, after one to warm up.", DefaultValueFactory = _ => 5 };
var scale = new Option<double>("--scale") { Description = "Multiplies each workload's size.", DefaultValueFactory = _ => 1 };
var seed = new Option<int>("--seed") { Description = "Decides a workload's random choices.", DefaultValueFactory = _ => 1 };
var only = new Option<string>("--only") { Description = "Run only the contenders whose names match this regex, as for a profile.", DefaultValueFactory = _ => "" };
var json = new Option<FileInfo?>("--json") { Description = "Also write the figures to this file." };
var command = new RootCommand("Measures ExpectGrid beside its peers, and checks what each of them got.") { names, runs, scale, seed, only, json };
command.SetAction(async (parsed, _) =>
{
    var (figures, exitCode) = (new List<Figure>(), 0);
    foreach (var workload in workloads.Where(workload => parsed.GetValue(names) is not [_, ..] chosen || chosen.Contains(workload.Name)))
    {
        Console.WriteLine($"\n{workload.Name}: {workload.Description}");
        await using var trial = new Trial(workload.Name, parsed.GetValue(runs), parsed.GetValue(scale), parsed.GetValue(seed), new(parsed.GetValue(only)!));
        try
        {
            await workload.RunAsync(trial);
        }
        catch (SkipException missing)
        {
            await Console.Error.WriteLineAsync($"{workload.Name} cannot run: {missing.Message.Split('$')[^1]}. Install what docs/performance.md lists, or choose contenders with --only.");
            exitCode = 1;
        }

        figures.AddRange(trial.Figures);
    }

    if (parsed.GetValue(json) is { } file)
    {
        await File.WriteAllTextAsync(file.FullName, JsonSerializer.Serialize(figures, JsonSerializerOptions.Web), CancellationToken.None);
    }

    return exitCode;
});
return await command.Parse(args).InvokeAsync(new() { ProcessTerminationTimeout = null });
