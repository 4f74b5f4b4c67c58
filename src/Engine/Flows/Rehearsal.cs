using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Steps;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Inventories;

namespace ExpectGrid.Engine.Flows;

/// <summary>Walks a flow for one host without connecting: what it would send, and the mistakes that it would meet.</summary>
internal sealed class Rehearsal
{
    private const int MostLines = 200_000;

    private int _depth;

    private Rehearsal(FlowTarget target) => Target = target;

    public FlowTarget Target { get; }

    /// <summary>Null if the target itself has a mistake.</summary>
    public SessionPlan? Session { get; private set; }

    /// <summary>One for each step that would or might run. Secrets and saved values show as their names.</summary>
    public List<string> Lines { get; } = [];

    public List<Problem> Problems { get; } = [];

    /// <summary>Loops in loops can make a walk endless. The rest is then checked only when it runs.</summary>
    public bool IsTooLong => Steps > MostLines;

    private int Steps { get; set; }

    /// <inheritdoc cref="FlowTarget(Flow, InventoryHost?, FlowInputs, ISet{string}?)"/>
    public static Rehearsal Of(Flow flow, InventoryHost? host, FlowInputs inputs, ISet<string>? wanted = null)
    {
        var rehearsal = new Rehearsal(new FlowTarget(flow, host, inputs, wanted));
        rehearsal.Try(flow.Place, () => rehearsal.Session = rehearsal.Target.PlanSession());
        rehearsal.Walk(flow.Steps);
        return rehearsal;
    }

    /// <summary>Refuses a flow that has a mistake on every host. A mistake on some fails only those, before they connect.</summary>
    /// <param name="hosts">One null for a job with no inventory.</param>
    public static Rehearsal Require(Flow flow, IEnumerable<InventoryHost?> hosts, FlowInputs inputs)
    {
        List<Problem>? first = null;
        foreach (var rehearsal in hosts.Take(1000).Select(host => Of(flow, host, inputs)))
        {
            if (rehearsal.Problems.TrueForAll(problem => problem.Place.Reason == Hole.UnsafeValue))
            {
                return rehearsal;
            }

            first ??= rehearsal.Problems;
        }

        throw FlowReader.Refusal(first!);
    }

    public void Walk(IReadOnlyList<Step> steps)
    {
        foreach (var step in steps.TakeWhile(_ => Steps++ <= MostLines))
        {
            bool? runs = true;
            Try(step.Place, () => runs = step.When is null ? true : step.When.IsTrue(Target.Variables));
            if (runs is null)
            {
                Nested($"when {step.When!.Source}", () => Try(step.Place, () => step.Rehearse(this)));
            }
            else if (runs.Value)
            {
                Try(step.Place, () => step.Rehearse(this));
            }

            if (step.Save is { } name && runs is not false)
            {
                Target.Variables[name] = new Variables.Pending(step.SavedFields);
            }
        }
    }

    public void RequireFiles(Step step)
    {
        if (!Target.HasFiles)
        {
            throw step.Place.Error("Files travel over SFTP, so this step needs an ssh:// target.");
        }
    }

    public void Say(string line) => Lines.Add(new string(' ', 2 * _depth) + line);

    public void Nested(string heading, Action walk)
    {
        Say(heading + ":");
        _depth++;
        walk();
        _depth--;
    }

    private void Try(Place place, Action action)
    {
        try
        {
            action();
        }
        catch (EngineException error)
        {
            if (Problem.Of(error, place) is var problem && Problems.Count < 100 && !Problems.Contains(problem))
            {
                Problems.Add(problem);
            }
        }
    }
}
