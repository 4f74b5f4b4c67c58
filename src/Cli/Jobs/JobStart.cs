using System.CommandLine;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using ExpectGrid.Cli.Jobs.Reports;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Inventories;

namespace ExpectGrid.Cli.Jobs;

/// <summary>The verbs that start a job: <c>job run</c> and <c>exec</c>.</summary>
internal sealed class JobStart
{
    private readonly JobFlags _flags = new();
    private readonly ReportFlags _report = new();
    private readonly Option<bool> _detach = Flags.Switch("--detach", "Print the job's id, and do not wait for it.");
    private readonly Option<bool> _dryRun = FlowCheck.DryRunFlag();

    public static Command Run()
    {
        var (start, flow) = (new JobStart(), FlowCheck.FlowArgument());
        return start.Verb(new("run", "Run a flow on each host of an inventory, or on its own target.") { flow }, hasFlow: true)
            .Runs(call => start.RunAsync(call, TextFile.Read(call.Get(flow), YamlFile.DefaultLimit * 4), call.Get(flow), start._flags.Hosts(call)));
    }

    public static Command Exec()
    {
        var start = new JobStart();
        var words = new Argument<string[]>("COMMAND") { Description = "After --. As with ssh, the words are joined by spaces and the far end reads them." };
        var timeout = Flags.Duration("--timeout", "How long the command may take, or 'none'. Default: 30s.");
        var scheme = Flags.Switch("--telnet", "Connect with telnet, not SSH. It needs a profile.");
        return start.Verb(new("exec", "Run one command on each host of an inventory.") { words, timeout, scheme }, hasFlow: false).Runs(call =>
        {
            var command = string.Join(' ', call.Get(words) ?? []) is var line && line.Trim() != "" ? line : throw call.Usage("Name the command after --, as in: exec -i hosts -- uptime");
            var hosts = start._flags.Hosts(call) is { Count: > 0 } some ? some : throw call.Usage("Name the hosts with -i FILE, or -i HOST, with a comma after each.");

            // JSON is YAML. The command is the user's own text, so nothing in it is a template.
            var step = new JsonObject { ["name"] = command, ["run"] = Regex.Replace(command, @"\{(?=[{%])", """{{ "{" }}"""), ["save"] = "result" };
            var flow = new JsonObject { ["name"] = $"exec {command.Split(' ')[0]}", ["steps"] = new JsonArray(step) };

            // SSH is left as the default, because a flow's first template costs the command line a fifth of a second.
            if (call.Get(scheme))
            {
                flow["target"] = "telnet://{{ host }}";
            }

            if (call.Get(timeout) is { } limit)
            {
                flow["timeout"] = limit < TimeSpan.Zero ? "none" : $"{(long)limit.TotalMilliseconds}ms";
            }

            return start.RunAsync(call, Regex.Replace(flow.ToJsonString(), @"\\u(D[89AB]..)\\u(D[C-F]..)", pair => Regex.Unescape(pair.Value)), "exec", hosts, isExec: true);
        });
    }

    private static Flow Rehearse(string text, string file, IReadOnlyList<InventoryHost> hosts, FlowInputs inputs, FlowFiles files)
    {
        var flow = FlowReader.Read(text, file, files.Read);
        Rehearsal.Require(flow, hosts.DefaultIfEmpty(), inputs);

        // Each host may name files of its own, and a rehearsal reads them.
        foreach (var host in hosts.TakeWhile(_ => files.Fit))
        {
            Rehearsal.Of(flow, host, inputs);
        }

        return flow;
    }

    private Verb Verb(Verb verb, bool hasFlow)
    {
        verb.Add(_detach);
        verb.Add(_dryRun);
        _report.AddTo(verb);
        _flags.AddTo(verb, hasFlow);
        return verb;
    }

    private async Task<int> RunAsync(Invocation call, string text, string file, IReadOnlyList<InventoryHost> hosts, bool isExec = false)
    {
        var files = new FlowFiles(Path.GetDirectoryName(file) ?? "");
        var inputs = _flags.Inputs(call, files);
        if (call.Get(_dryRun))
        {
            return FlowCheck.Run(call, text, file, hosts, inputs, showsSteps: true);
        }

        // The worker checks the flow too. Doing it here costs start-up time, and exec has no mistake or file to find but a host's profile.
        var options = _flags.Options(call, inputs);
        var flow = isExec && hosts.All(host => host.Profile is null) ? null : Rehearse(text, file, hosts, inputs, files);
        options = options with
        {
            FlowFile = file,
            Files = files.Fit ? files.Used : throw FlowFiles.TooLarge,
            Session = options.Session with { InheritEnv = flow is { IsLocal: true } },
            Hosts = [.. hosts.Select(host => new JobHost(host.Host) { Name = host.Name, Port = host.Port, User = host.User, Profile = host.Profile, Groups = host.Groups, Variables = host.Variables })],
        };
        var report = _report.Prepare(call, call.Get(_detach));
        var job = await call.Grid.StartJobAsync(text, options, call.Cancellation);
        return await report.FollowAsync(job);
    }
}
