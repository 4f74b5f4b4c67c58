using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Flows.Steps;

internal sealed class ExpectStep(StepSource source) : Step(source)
{
    private readonly List<CaseTemplate> _cases = CaseTemplate.ReadAll(source.Value, source.Reader, areAnswers: false);
    private readonly View _view = Enum.Parse<View>(OneOf(source["view"], "text", "raw", "screen"), ignoreCase: true);
    private readonly bool _earliest = OneOf(source["order"], "listed", "earliest") == "earliest";
    private readonly Patience _patience = source.Patience;
    private readonly Allowance _allow = new(source["allow"], hasStatus: false);

    public override IReadOnlyList<string> SavedFields => ["outcome", "index", "before", "match", "groups"];

    protected override string Subject => string.Join(" or ", _cases);

    public override async Task RunAsync(FlowRun run)
    {
        var cases = _cases.ConvertAll(one => one.Render(run.Target.Variables));
        var end = await run.Session.ExpectAsync(cases, _view, _earliest, _patience);
        run.Save(Save, new() { ["outcome"] = Allowance.NameOf(end.Ending), ["index"] = end.Index, ["before"] = end.Before, ["match"] = end.Match, ["groups"] = end.Groups });
        if (end.Index is { } index && _cases[index].Fails)
        {
            var seen = end.Ending == Ending.Matched ? $"\"{Overwrites.Visible(string.Concat(end.Match.EnumerateRunes().Take(200)))}\"" : Allowance.NameOf(end.Ending);
            throw new StepFailure("FLOW_FAILED", $"Got {seen}, which the flow counts as a failure.");
        }

        if (end.Index is null && !_allow.Covers(end.Ending))
        {
            var awaited = string.Join(" or ", cases.Select(one => one.Pattern?.ToString() ?? Allowance.NameOf(one.On)));
            var tail = end.Tail == "" ? "There is no unread text." : $"The unread text ends with: {end.Tail}";
            throw end.Ending == Ending.Timeout
                ? new StepFailure("TIMEOUT", $"Timed out waiting for {awaited}. {tail}", end.Hints)
                : new StepFailure("END_OF_FILE", $"The session ended while waiting for {awaited}. {tail}", end.Hints);
        }
    }

    public override void Rehearse(Rehearsal rehearsal)
    {
        var cases = _cases.ConvertAll(one => one.Describe(rehearsal.Target.Variables));
        if (cases is [var only])
        {
            rehearsal.Say($"expect {only}");
        }
        else
        {
            rehearsal.Nested("expect", () => cases.ForEach(rehearsal.Say));
        }
    }

    /// <summary>The first choice is the default.</summary>
    private static string OneOf(YamlNode? node, params string[] choices) => node is null ? choices[0]
        : choices.Contains(node.AsText()) ? node.AsText() : throw node.Error($"Unknown choice '{node.AsText()}'. {Spelling.Suggest(node.AsText(), choices)}");
}
