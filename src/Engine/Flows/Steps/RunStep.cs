using System.Text.Json.Nodes;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Parsing;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Flows.Steps;

internal sealed class RunStep : Step
{
    private readonly Template _command;
    private readonly List<CaseTemplate> _answers;
    private readonly string _mode;
    private readonly Place _modePlace;
    private readonly bool _quiet;
    private readonly Patience _patience;
    private readonly Allowance _allow;
    private readonly Template? _regex;
    private readonly IRowParser? _parser;

    public RunStep(StepSource source)
        : base(source)
    {
        _command = source.Value is YamlScalar { Value: "" } ? throw source.Value.Error("There is no command. Put quotes around one that starts with #.")
            : source.Reader.Template(source.Value, maySendSecrets: true)!;
        _answers = source["answers"] is { } answers ? CaseTemplate.ReadAll(answers, source.Reader, areAnswers: true) : [];
        (_mode, _patience, _allow) = (source["mode"]?.AsText() ?? "", source.Patience, new(source["allow"], hasStatus: true));
        (_modePlace, _quiet) = (source["mode"]?.Place ?? Place, source["quiet"]?.AsBool() ?? false);
        switch (source["parse"])
        {
            case null:
                break;
            case YamlScalar { Value: "table" }:
                _parser = new TableParser();
                break;
            case YamlMap map when map.Only("regex", "textfsm").Entries is [({ Value: "regex" }, var regex)]:
                _regex = source.Reader.Template(regex);
                break;
            case YamlMap { Entries: [(_, var file)] }:
                var name = file.AsText();
                _parser = FlowTarget.At(file.Place, () => new TextFsmParser(TextFile.FromBytes(source.Reader.ReadFile(name).Span, name), name));
                break;
            case var other:
                throw other.Error("Write 'parse: table', 'parse: {regex: ...}' or 'parse: {textfsm: FILE}'.");
        }
    }

    public override IReadOnlyList<string> SavedFields => ["outcome", "output", "exit_code", "error", .. _parser is null && _regex is null ? [] : new[] { "rows" }];

    protected override string Subject => _command.Source.Trim();

    public override async Task RunAsync(FlowRun run)
    {
        var parser = Parser(run.Target.Variables);
        var end = await run.Session.RunAsync(Command(run.Target), _answers.ConvertAll(answer => answer.Render(run.Target.Variables)), _mode, _patience);
        var result = new JsonObject { ["outcome"] = Allowance.NameOf(end.Ending), ["output"] = end.Output, ["exit_code"] = end.ExitCode, ["error"] = Allowance.OrNull(end.Error) };
        run.Save(Save, result);

        // The output of a command that fails is its explanation, so that is never left out.
        var failure = FailureOf(end);
        run.Print(_quiet && failure is null ? "" : end.Output);
        if (failure is not null)
        {
            throw failure;
        }

        if (parser is not null)
        {
            result["rows"] = new JsonArray([.. parser.Parse(end.Output, run.Cancellation).ToData().Select(ToJson)]);
            run.Save(Save, result);
        }
    }

    public override void Rehearse(Rehearsal rehearsal)
    {
        var variables = rehearsal.Target.Variables;
        Parser(variables);
        if (_mode != "" && rehearsal.Target.Modes is { } modes && !modes.Contains(_mode))
        {
            throw _modePlace.Error($"The target's profile has no mode '{_mode}'. {(modes.Count == 0 ? "Modes belong to a device's profile: name one, or remove this." : Spelling.Suggest(_mode, modes))}");
        }

        var line = $"run {(_mode == "" ? "" : $"({_mode}) ")}{Overwrites.Visible(Command(rehearsal.Target))}";
        var answers = _answers.ConvertAll(answer => $"  on {answer.Describe(variables)}");
        answers.Prepend(line).ToList().ForEach(rehearsal.Say);
    }

    private static JsonNode ToJson(object data) => data switch
    {
        IReadOnlyDictionary<string, object> row => new JsonObject(row.Select(cell => KeyValuePair.Create(cell.Key, (JsonNode?)ToJson(cell.Value)))),
        IReadOnlyDictionary<string, string> parts => new JsonObject(parts.Select(part => KeyValuePair.Create(part.Key, (JsonNode?)part.Value))),
        IEnumerable<object> items => new JsonArray([.. items.Select(ToJson)]),
        _ => (string)data,
    };

    private StepFailure? FailureOf(CommandEnd end) => end.Ending switch
    {
        Ending.Matched => _allow.FailureOf(end, "The command"),
        var ending when _allow.Covers(ending) => null,
        Ending.Timeout => new("TIMEOUT", end.Error == "" ? "The command timed out." : end.Error, end.Hints),
        _ => new("END_OF_FILE", $"The session ended during the command{(end.ExitCode is { } code ? $", with exit code {code}" : "")}.", [.. end.Hints, "if that is meant, add 'allow: eof' to the step"]),
    };

    private string Command(FlowTarget target) => (target.IsPosix switch
    {
        true => _command.Render(target.Variables).AsShellCommand(),
        false => _command.Render(target.Variables).AsLine(),
        null => throw Place.Error("'run' needs a profile on telnet, TCP and serial targets. Name one in the flow or the inventory, or try --profile generic."),
    }).TrimEnd('\n');

    private IRowParser? Parser(Variables variables) => _regex?.Render(variables) is { } pieces && !pieces.Any(piece => piece.IsPending)
        ? FlowTarget.At(_regex.Place, () => new RegexParser(pieces.AsPattern(PatternKind.Regex)))
        : _parser;
}
