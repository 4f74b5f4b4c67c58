using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Patterns;

namespace ExpectGrid.Engine.Flows.Steps;

/// <summary>One case of an <c>expect</c>, or one of a command's <c>answers</c>.</summary>
internal sealed class CaseTemplate
{
    public static readonly string[] AnswerKeys = ["text", "glob", "regex", "ignore_case", "line_mode", .. Typing.Keys];
    public static readonly string[] CaseKeys = [.. AnswerKeys, "eof", "timeout", "then"];

    private const int MostCases = 256;
    private static readonly string[] Conditions = ["text", "glob", "regex", "eof", "timeout"];
    private static readonly string[] Sequels = ["done", "continue", "fail"];

    private readonly string _condition = "text";
    private readonly string _then = "done";
    private readonly Template? _pattern;
    private readonly Typing? _reply;
    private readonly bool _ignoreCase;
    private readonly bool _lineMode;

    private CaseTemplate(YamlNode node, FlowReader reader, bool isAnswer)
    {
        if (node is YamlScalar && !isAnswer)
        {
            _pattern = reader.Template(node);
            return;
        }

        var map = node.AsMap().Only(isAnswer ? AnswerKeys : CaseKeys);
        var (condition, value) = map.Entries.Where(entry => Conditions.Contains(entry.Key.Value)).ToList() switch
        {
            [var one] => one,
            [] => throw map.Error($"This case waits for nothing. Add text, glob{(isAnswer ? " or regex" : ", regex, 'eof: true' or 'timeout: true'")}."),
            var several => throw several[1].Key.Error(several.Exists(entry => entry.Key.Value == "timeout")
                ? "A case cannot have its own time limit. Put 'timeout' beside 'expect', at the same indentation."
                : $"A case waits for one thing. Give '{several[1].Key.Value}' a case of its own."),
        };
        _condition = condition.Value;
        _pattern = _condition is not ("eof" or "timeout") ? reader.Template(value)
            : value.IsNull || value is YamlScalar { Value: "true" or "True" or "yes" } ? null
            : throw value.Error($"Write '{_condition}: true' here. A time limit goes beside 'expect', at the same indentation.");
        (_ignoreCase, _lineMode) = (map["ignore_case"]?.AsBool() ?? false, map["line_mode"]?.AsBool() ?? false);
        _reply = Typing.Read(map, reader) ?? (isAnswer ? throw map.Error("This answer types nothing. Add sendline, send or key.") : null);
        if (map["then"] is { } then && !Sequels.Contains(_then = then.AsText()))
        {
            throw then.Error($"Unknown 'then: {_then}'. {Spelling.Suggest(_then, Sequels)}");
        }

        if (_condition == "eof" && (_reply is not null || _then == "continue"))
        {
            throw map.Error("Nothing can be sent or awaited after the end of file. Remove the reply and 'then: continue'.");
        }
    }

    public bool Fails => _then == "fail";

    public static List<CaseTemplate> ReadAll(YamlNode node, FlowReader reader, bool areAnswers) => node.AsOneOrMany() is { Count: > 0 and <= MostCases } items
        ? [.. items.Select(item => new CaseTemplate(item, reader, areAnswers))]
        : throw node.Error($"Give from 1 to {MostCases} patterns. Put quotes around one that starts with #.");

    public WaitCase Render(Variables variables)
    {
        var ending = _condition switch { "eof" => Ending.Eof, "timeout" => Ending.Timeout, _ => Ending.Matched };
        var kind = _condition switch { "glob" => PatternKind.Glob, "regex" => PatternKind.Regex, _ => PatternKind.Text };
        var pieces = _pattern?.Render(variables);
        var pattern = pieces is null ? null : new Pattern(kind, pieces.AsPattern(kind), _ignoreCase, _lineMode);
        if (pattern is not null && !pieces!.Any(piece => piece.IsPending))
        {
            FlowTarget.At(_pattern!.Place, () => CompiledPattern.Of(pattern, Views.View.Text));
        }

        return new(ending, pattern, _reply?.Render(variables), _then == "continue");
    }

    public string Describe(Variables variables) =>
        (Render(variables).Pattern?.ToString() ?? _condition) + (_reply is null ? "" : $", {_reply.Describe(variables)}") + (_then == "done" ? "" : $", then {_then}");

    public override string ToString() => _pattern is null ? _condition : $"\"{Views.Overwrites.Visible(_pattern.Source)}\"";
}
