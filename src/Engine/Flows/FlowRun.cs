using System.Text;
using System.Text.Json.Nodes;
using ExpectGrid.Engine.Flows.Steps;

namespace ExpectGrid.Engine.Flows;

/// <summary>One run of a flow's steps on one session. What it has gathered stays readable after a failure.</summary>
internal sealed class FlowRun(FlowTarget target, IFlowSession session, CancellationToken cancellation)
{
    private const int MostOutput = 64 << 20;

    private readonly StringBuilder _output = new();

    public FlowTarget Target => target;

    public IFlowSession Session => session;

    public CancellationToken Cancellation => cancellation;

    public JsonObject Saved { get; } = [];

    public string Output => _output.ToString();

    /// <summary>The step that is under way, or that failed.</summary>
    public Step? Current { get; private set; }

    /// <summary>Throws <see cref="StepFailure"/>, or <see cref="EngineException"/> for a mistake that only showed now.</summary>
    public async Task RunAsync(IReadOnlyList<Step> steps)
    {
        foreach (var step in steps)
        {
            Current = step;
            cancellation.ThrowIfCancellationRequested();
            if (step.When?.IsTrue(target.Variables) ?? true)
            {
                await step.RunAsync(this);
            }
        }
    }

    public void Save(string? name, JsonObject result)
    {
        if (name is not null)
        {
            Saved[name] = result;
            target.Variables.Set(name, result);
        }
    }

    public void Print(string text)
    {
        if (text.Length > 0 && _output.Length <= MostOutput)
        {
            _output.Append(_output.Length > 0 ? "\n" : "").Append(text);
            _output.Append(_output.Length > MostOutput ? "\n[Later output is only in the session's log.]" : "");
        }
    }
}
