using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Flows.Steps;

/// <summary>Waits for the session to end, and judges its status.</summary>
internal sealed class WaitStep(StepSource source) : Step(source)
{
    private readonly Allowance _allow = new(source["allow"], hasStatus: true);

    private readonly TimeSpan _timeout = source.Value is { IsNull: true } or YamlScalar { Value: "true" } or YamlMap { Entries: [] }
        ? source.Patience.Total ?? TimeSpan.FromSeconds(30)
        : throw source.Value.Error("'wait' waits for the session to end, and takes no value. Put 'timeout' or 'allow' beside it, or use 'sleep' for a pause.");

    public override IReadOnlyList<string> SavedFields => ["outcome", "exit_code", "signal", "reason"];

    public override async Task RunAsync(FlowRun run)
    {
        var end = await run.Session.WaitAsync(_timeout);
        run.Save(Save, new() { ["outcome"] = Allowance.NameOf(end.Ending), ["exit_code"] = end.ExitCode, ["signal"] = Allowance.OrNull(end.Signal), ["reason"] = Allowance.OrNull(end.Error) });
        var failure = end.ExitCode is not null || end.Signal != "" ? _allow.FailureOf(end, "The program")
            : _allow.Covers(end.Ending) ? null
            : end.Ending == Ending.Timeout ? new StepFailure("TIMEOUT", "Timed out waiting for the session to end.")
            : new StepFailure("END_OF_FILE", $"The session ended with no exit code: {end.Error.TrimEnd('.')}.", ["if a hang-up is meant, add 'allow: eof' to the step"]);
        if (failure is not null)
        {
            throw failure;
        }
    }

    public override void Rehearse(Rehearsal rehearsal) => rehearsal.Say("wait for the end");
}
