using System.Buffers;
using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Parsing.TextFsm;

/// <summary>One run of a template over a text.</summary>
internal sealed class Machine(Template template, ParseBudget budget)
{
    private const int LongestQuote = 200;

    /// <summary>What Python's <c>splitlines</c> splits at.</summary>
    private static readonly SearchValues<char> LineBreaks = SearchValues.Create("\n\r\v\f\x1c\x1d\x1e\u0085\u2028\u2029");

    private readonly List<ParsedCell[]> _rows = [];

    // Null is "not set", which differs from an empty match: a record of only such values is no row.
    private readonly string?[] _current = new string?[template.Values.Count];
    private readonly List<string>?[] _lists = [.. template.Values.Select(value => value.Is(ValueOptions.List) ? new List<string>() : null)];

    public List<ParsedCell[]> Run(string text)
    {
        var state = Template.Start;
        for (var (start, number) = (0, 1); start < text.Length && state is not (Template.End or Template.Eof); number++)
        {
            var end = text.AsSpan(start).IndexOfAny(LineBreaks) is >= 0 and var length ? start + length : text.Length;
            state = Feed(state, text[start..end], number);
            start = end + (text.AsSpan(end).StartsWith("\r\n") ? 2 : 1);
        }

        if (state != Template.End && !template.States.ContainsKey(Template.Eof))
        {
            Record();
        }

        return _rows;
    }

    /// <returns>The next state.</returns>
    private string Feed(string state, string line, int number)
    {
        foreach (var rule in template.States[state])
        {
            try
            {
                if (budget.IsOutOfTime)
                {
                    throw new RegexMatchTimeoutException();
                }

                if (!Apply(rule, line) || rule.LineAction == LineAction.Continue)
                {
                    continue;
                }
            }
            catch (RegexMatchTimeoutException)
            {
                throw ParseBudget.TooSlow($"{template.Name}:{rule.Line}: On line {number} of the output, this rule");
            }

            if (rule.LineAction == LineAction.Error)
            {
                var quote = string.Concat(line.Take(LongestQuote).Select(c => char.IsControl(c) ? '?' : c)) + (line.Length > LongestQuote ? "..." : "");
                throw new EngineException(Fault.InvalidArgument, "PARSE_FAILED",
                    $"{template.Name}:{rule.Line}: The template refuses line {number} of the output{(rule.Target.Length > 0 ? $" ({rule.Target.Trim('"')})" : "")}: "
                    + $"'{quote}'. Check that it is the template for this command, or add a rule for that line.");
            }

            return rule.Target.Length > 0 ? rule.Target : state;
        }

        return state;
    }

    private bool Apply(Rule rule, string line)
    {
        var match = rule.Regex.Match(line);
        if (!match.Success)
        {
            return false;
        }

        foreach (var (value, number) in rule.Captures)
        {
            Assign(value, match.Groups[number] is { Success: true } group ? group.Value : null);
        }

        if (rule.RecordAction == RecordAction.Record)
        {
            Record();
        }
        else if (rule.RecordAction != RecordAction.NoRecord)
        {
            Clear(all: rule.RecordAction == RecordAction.Clearall);
        }

        return true;
    }

    private void Assign(int index, string? text)
    {
        _current[index] = text;
        if (_lists[index] is { } list)
        {
            budget.Keep(1, text?.Length ?? 0);
            list.Add(text ?? "");
        }

        if (template.Values[index].Is(ValueOptions.Fillup) && !string.IsNullOrEmpty(text))
        {
            for (var row = _rows.Count - 1; row >= 0 && _rows[row][index].IsEmpty; row--)
            {
                budget.Keep(0, text.Length);
                _rows[row][index] = new ParsedCell(text);
            }
        }
    }

    private void Record()
    {
        var anySet = false;
        for (var index = 0; index < _current.Length; index++)
        {
            var list = _lists[index];
            if (template.Values[index].Is(ValueOptions.Required) && (list?.Count ?? _current[index]?.Length ?? 0) == 0)
            {
                Clear(all: false);
                return;
            }

            anySet |= list is null ? _current[index] is not null : list.Count > 0;
        }

        if (anySet)
        {
            _rows.Add([.. Enumerable.Range(0, _current.Length).Select(Cell)]);
            Clear(all: false);
        }
    }

    private ParsedCell Cell(int index)
    {
        if (_lists[index] is not { } list)
        {
            budget.Keep(1, _current[index]?.Length ?? 0);
            return new ParsedCell(_current[index] ?? "");
        }

        budget.Keep(1 + list.Count, list.Sum(item => (long)item.Length));
        return new ParsedCell("", [.. list], template.Values[index].Parts is { } parts && list.Count > 0 ? [.. list.Select(item => Split(item, parts))] : null);
    }

    private Dictionary<string, string> Split(string item, PythonRegex parts)
    {
        try
        {
            var match = budget.IsOutOfTime ? throw new RegexMatchTimeoutException() : parts.Match(item);
            budget.Keep(parts.Groups.Count, item.Length);
            return parts.Groups.ToDictionary(group => group.Key, group => match.Groups[group.Value].Value);
        }
        catch (RegexMatchTimeoutException)
        {
            throw ParseBudget.TooSlow($"{template.Name}: The regex of a List value");
        }
    }

    private void Clear(bool all)
    {
        for (var index = 0; index < _current.Length; index++)
        {
            if (all || !template.Values[index].Is(ValueOptions.Filldown))
            {
                _current[index] = null;
                _lists[index]?.Clear();
            }
        }
    }
}
