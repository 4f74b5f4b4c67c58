using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Parsing.TextFsm;

/// <summary>Reads a TextFSM template. It accepts all that the original does, and is more lenient about blank lines and indentation.</summary>
internal sealed partial class TemplateReader
{
    private const int MostCharacters = 1 << 20;
    private const int LongestRule = 64 << 10;

    private readonly List<Value> _values = [];
    private readonly Dictionary<string, int> _valueIndexes = [];
    private readonly Dictionary<string, List<Rule>> _states = [];
    private string? _state;
    private Place _place;
    private long _expanded;

    private TemplateReader(string name) => _place = new Place(name, "INVALID_TEMPLATE");

    public static Template Read(string text, string name)
    {
        if (text.Length > MostCharacters)
        {
            throw TextFile.TooLarge(name, MostCharacters);
        }

        var reader = new TemplateReader(name);
        foreach (var (index, line) in text.TrimStart('\uFEFF').Split(["\r\n", "\n", "\r"], StringSplitOptions.None).Index())
        {
            var content = line.Trim();
            if (content is not ("" or ['#', ..]))
            {
                reader._place = reader._place with { Line = index + 1, Column = line.Length - line.TrimStart().Length + 1 };
                reader.ReadLine(content);
            }
        }

        reader.CheckStates();
        return new Template(name, reader._values, reader._states);
    }

    private void ReadLine(string line)
    {
        if (line.Length > LongestRule)
        {
            throw _place.Error($"The line is longer than {LongestRule} characters. Split it.");
        }

        if (line[0] == '^')
        {
            ReadRule(line);
        }
        else if (line.StartsWith("Value", StringComparison.Ordinal) && line.Length > 5 && char.IsWhiteSpace(line[5]))
        {
            ReadValue(line);
        }
        else
        {
            ReadState(line);
        }
    }

    private void ReadValue(string line)
    {
        if (_state is not null)
        {
            throw _place.Error("A Value comes after a state. Move it to the top of the template.");
        }

        if (ValueLine().Match(line) is not { Success: true } match)
        {
            throw _place.Error("Expected 'Value [Option,Option] NAME (regex)', with the whole regex in parentheses.");
        }

        var options = ValueOptions.None;
        foreach (var word in match.Groups["option"].Captures.Select(capture => capture.Value))
        {
            var names = Enum.GetNames<ValueOptions>()[1..];
            var option = names.Contains(word) ? Enum.Parse<ValueOptions>(word) : throw _place.Error($"Unknown option '{word}'. {Spelling.Suggest(word, names)}");
            options = options.HasFlag(option) ? throw _place.Error($"The option '{word}' comes twice. Remove one.") : options | option;
        }

        var (name, pattern) = (match.Groups["name"].Value, match.Groups["regex"].Value);
        if (!_valueIndexes.TryAdd(name, _values.Count))
        {
            throw _place.Error($"There is already a Value '{name}'. Rename one.");
        }

        // A value may refer to a group of the rule that uses it, so such a one is checked only there.
        var regex = pattern.Contains("(?P=", StringComparison.Ordinal) || NumberedReference().IsMatch(pattern) ? null : Compile(pattern);
        _values.Add(new Value(name, options, pattern, options.HasFlag(ValueOptions.List) && regex?.Groups.Count > 0 ? regex : null));
    }

    private void ReadState(string line)
    {
        if (!StateName().IsMatch(line))
        {
            throw _place.Error(_state is null
                ? "Expected a 'Value' line, or the name of a state such as 'Start'. A comment starts with #."
                : "Expected a rule, which starts with ^, or the name of a state.");
        }

        if (Enum.GetNames<LineAction>().Contains(line) || Enum.GetNames<RecordAction>().Contains(line))
        {
            throw _place.Error($"'{line}' is an action, and cannot name a state. Rename the state.");
        }

        _state = _states.TryAdd(line, []) ? line : throw _place.Error($"There is already a state '{line}'. Join the two, or rename one.");
    }

    private void ReadRule(string line)
    {
        if (_state is null or Template.End or Template.Eof)
        {
            throw _place.Error(_state is null ? "A rule comes before any state. Put the line 'Start' above it." : $"The state '{_state}' must be empty. Remove its rules.");
        }

        var arrow = Arrow().Match(line);
        var action = Action().Match(arrow.Success ? line[(arrow.Index + arrow.Length)..] : "");
        if (!action.Success)
        {
            throw _place.Error("Expected an action after '->': Next, Continue or Error; Record, NoRecord, Clear or Clearall; the two joined by a dot; then a state.");
        }

        _ = Enum.TryParse<LineAction>(action.Groups["line"].Value, out var lineAction);
        _ = Enum.TryParse<RecordAction>(action.Groups["record"].Value, out var recordAction);
        var target = action.Groups["target"].Value;
        if (lineAction == LineAction.Continue && target.Length > 0)
        {
            throw _place.Error("A rule with Continue cannot change the state. Use two rules.");
        }

        var regex = Compile(Variable().Replace(arrow.Success ? line[..arrow.Index] : line, Substitute));
        var captures = regex.Groups.Where(group => _valueIndexes.ContainsKey(group.Key)).Select(group => (_valueIndexes[group.Key], group.Value));
        _states[_state].Add(new Rule(_place.Line, regex, [.. captures], lineAction, recordAction, target));
    }

    private string Substitute(Match variable)
    {
        if (variable.Groups["name"] is not { Success: true, Value: var name })
        {
            return variable.Value == "$$" ? "$" : throw _place.Error("A $ must start a value, as in ${NAME}. Write $$ for the end of the line.");
        }

        var pattern = _valueIndexes.TryGetValue(name, out var index)
            ? _values[index].Pattern : throw _place.Error($"There is no Value '{name}'. {Spelling.Suggest(name, _valueIndexes.Keys)}");
        _expanded += pattern.Length;
        return _expanded <= MostCharacters ? $"(?P<{name}>{pattern[1..]}" : throw _place.Error("With their values put in, the rules are larger than 1 MiB. Shorten the values.");
    }

    private PythonRegex Compile(string pattern)
    {
        try
        {
            return new PythonRegex(pattern);
        }
        catch (FormatException e)
        {
            throw _place.Error($"The regex is not valid. {e.Message}");
        }
    }

    private void CheckStates()
    {
        if (!_states.ContainsKey(Template.Start))
        {
            throw _place.Error("The template has no state 'Start'. Add that line after the values, with the first rules below it.");
        }

        foreach (var rule in _states.Values.SelectMany(rules => rules).Where(rule => rule.LineAction != LineAction.Error))
        {
            if (rule.Target is not ("" or Template.End or Template.Eof) && !_states.ContainsKey(rule.Target))
            {
                var choices = _states.Keys.Concat(Enum.GetNames<RecordAction>()).Concat(Enum.GetNames<LineAction>()).Append(Template.End);
                throw (_place with { Line = rule.Line, Column = 1 }).Error($"There is no state or action '{rule.Target}'. {Spelling.Suggest(rule.Target, choices)}");
            }
        }
    }

    [GeneratedRegex(@"^Value\s+(?:(?<option>\w+)(?:,\s*(?<option>\w+))*\s+)?(?<name>\w+)\s+(?<regex>\(.*\))$")]
    private static partial Regex ValueLine();

    [GeneratedRegex(@"\\[1-9]|\(\?\(")]
    private static partial Regex NumberedReference();

    [GeneratedRegex(@"^\w+$")]
    private static partial Regex StateName();

    [GeneratedRegex(@"\s->", RegexOptions.RightToLeft)]
    private static partial Regex Arrow();

    [GeneratedRegex("""
        ^(?:(?>\s+)(?:(?<line>Next|Continue|Error)(?:\.(?<record>Record|NoRecord|Clearall|Clear))?|(?<record>Record|NoRecord|Clearall|Clear)))?(?:(?>\s+)(?<target>\w+|".*"))?$
        """)]
    private static partial Regex Action();

    [GeneratedRegex(@"\$(?:\$|\{(?<name>\w+)\}|(?<name>[A-Za-z_][A-Za-z0-9_]*))?")]
    private static partial Regex Variable();
}
