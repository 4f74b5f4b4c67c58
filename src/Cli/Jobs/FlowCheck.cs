using System.CommandLine;
using System.Text.Json.Nodes;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Inventories;

namespace ExpectGrid.Cli.Jobs;

/// <summary><c>job check</c> and <c>--dry-run</c>. Neither needs a grid.</summary>
internal static class FlowCheck
{
    public static Argument<string> FlowArgument() => new("FLOW") { Description = "The flow's YAML file." };

    public static Option<bool> DryRunFlag() => Flags.Switch("--dry-run", "Show each target and what would be sent. Connect to nothing.");

    public static Command Verb()
    {
        var (flow, flags, dryRun) = (FlowArgument(), new JobFlags(), DryRunFlag());
        var verb = new Verb("check", "Find the mistakes in a flow and its inventory. It takes the options of 'job run', and connects to nothing.") { flow, dryRun, Cli.Verb.Json };
        flags.AddTo(verb, hasFlow: true);
        return verb.Runs(call =>
        {
            var file = call.Get(flow);
            var text = TextFile.Read(file, YamlFile.DefaultLimit * 4);
            return Task.FromResult(Run(call, text, file, flags.Hosts(call), flags.Inputs(call, new(Path.GetDirectoryName(file) ?? "")), call.Get(dryRun)));
        });
    }

    public static int Run(Invocation call, string text, string file, IReadOnlyList<InventoryHost> hosts, FlowInputs inputs, bool showsSteps)
    {
        List<Problem> mistakes = [];
        var flow = FlowReader.TryRead(text, file, inputs.ReadFile, mistakes);
        var problems = new OrderedDictionary<Problem, List<string>>(mistakes.Distinct().Select(problem => KeyValuePair.Create(problem, new List<string>())));
        var wanted = flow is { ExpectsInventory: true } && hosts.Count == 0 ? new SortedSet<string>(StringComparer.Ordinal) : null;
        var targets = new JsonArray();
        foreach (var host in flow is null ? [] : hosts.DefaultIfEmpty())
        {
            call.Cancellation.ThrowIfCancellationRequested();
            var rehearsal = Rehearsal.Of(flow!, host, inputs, wanted);
            var name = host?.Name ?? rehearsal.Session?.Name ?? "target";
            foreach (var problem in rehearsal.Problems)
            {
                problems.TryAdd(problem, []);
                problems[problem].Add(name);
            }

            if (showsSteps && call.Json)
            {
                targets.Add(new JsonObject { ["name"] = name, ["target"] = rehearsal.Session?.ToString(), ["steps"] = JsonOutput.Array(rehearsal.Lines) });
            }
            else if (showsSteps)
            {
                Console.Out.Write(string.Concat(rehearsal.Lines.Select(line => "  " + line).Prepend($"{name}: {rehearsal.Session}").Select(line => TextTable.Visible(line) + "\n")));
            }
        }

        foreach (var (problem, names) in problems)
        {
            var some = names.Count == 0 || names.Count >= hosts.Count ? "" : $" (on {Reports.Wording.Names(names, 3)})";
            Console.Error.WriteLine(TextTable.Visible($"{problem}{some}"));
        }

        var needs = wanted is { Count: > 0 } ? $" It needs these variables from the inventory or --var: {string.Join(", ", wanted)}." : "";
        var scope = hosts.Count > 0 ? $" for {Reports.Wording.Count(hosts.Count, "host")}" : "";
        call.Print(
            () => new JsonObject
            {
                ["valid"] = problems.Count == 0,
                ["problems"] = JsonOutput.Array(problems.Select(problem => Json(problem.Key, hosts.Count > 0 ? problem.Value : []))),
                ["needs"] = JsonOutput.Array(wanted?.AsEnumerable() ?? []),
                ["targets"] = targets,
            },
            problems.Count == 0 && !showsSteps ? $"{file} is valid{scope}.{needs}" : null);
        return problems.Count == 0 ? ExitCodes.Success : ExitCodes.Error;
    }

    private static JsonObject Json(Problem problem, List<string> hosts) => new()
    {
        ["file"] = problem.Place.File,
        ["line"] = problem.Place.Line,
        ["column"] = problem.Place.Column,
        ["message"] = problem.Message,
        ["hosts"] = JsonOutput.Array(hosts),
    };
}
