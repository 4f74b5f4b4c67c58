using System.Text.RegularExpressions;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Flows.Steps;

internal sealed class ForStep : Step
{
    private readonly string _variable;
    private readonly Formula _items;
    private readonly List<Step> _steps;

    public ForStep(StepSource source)
        : base(source)
    {
        var parts = Regex.Match(source.Value.AsText(), @"\A\s*(\S+)\s+in\s+(\S.*)\z", RegexOptions.Singleline);
        _variable = FlowReader.VariableName(parts.Success ? parts.Groups[1].Value : throw source.Value.Error("Write NAME in LIST, as in: for: row in disk.rows"), source.Value);
        _items = Formula.Items(parts.Groups[2].Value, source.Value, source.Reader.Source);
        _steps = source.Reader.Steps(source.Map.Required("steps"));
    }

    protected override string Subject => $"{_variable} in {_items.Source}";

    public override async Task RunAsync(FlowRun run)
    {
        var variables = run.Target.Variables;
        var (items, outer) = (_items.List(variables)!, variables[_variable]);
        foreach (var item in items)
        {
            variables[_variable] = new Variables.Known(new(item));
            await run.RunAsync(_steps);
        }

        variables[_variable] = outer;
    }

    public override void Rehearse(Rehearsal rehearsal)
    {
        var variables = rehearsal.Target.Variables;
        var (items, outer) = (_items.List(variables), variables[_variable]);
        if (items is null)
        {
            variables[_variable] = new Variables.Pending();
            rehearsal.Nested($"for {Subject}", () => rehearsal.Walk(_steps));
        }

        foreach (var item in (items ?? []).TakeWhile(_ => !rehearsal.IsTooLong))
        {
            variables[_variable] = new Variables.Known(new(item));
            rehearsal.Walk(_steps);
        }

        variables[_variable] = outer;
    }
}

internal sealed class SleepStep(StepSource source) : Step(source)
{
    private readonly TimeSpan _time = source.Value.AsDuration() is { TotalDays: <= 30 } time ? time : throw source.Value.Error("A pause may last 30 days at most.");

    protected override string Subject { get; } = source.Value.AsText();

    public override Task RunAsync(FlowRun run) => Task.Delay(_time, run.Cancellation);

    public override void Rehearse(Rehearsal rehearsal) => rehearsal.Say($"sleep {Subject}");
}

/// <summary><c>print</c> adds to the target's output, and <c>fail</c> ends it.</summary>
internal sealed class MessageStep(StepSource source) : Step(source)
{
    private readonly Template _message = source.Reader.Template(source.Value)!;

    public override Task RunAsync(FlowRun run)
    {
        var message = _message.Render(run.Target.Variables).AsText().TrimEnd('\n');
        run.Print(Kind == "print" ? message : throw new StepFailure("FLOW_FAILED", message == "" ? "The flow reached a 'fail' step." : message));
        return Task.CompletedTask;
    }

    public override void Rehearse(Rehearsal rehearsal) => rehearsal.Say($"{Kind} {Overwrites.Visible(_message.Render(rehearsal.Target.Variables).AsText())}");
}
