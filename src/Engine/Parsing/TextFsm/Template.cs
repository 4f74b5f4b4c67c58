namespace ExpectGrid.Engine.Parsing.TextFsm;

[Flags]
internal enum ValueOptions
{
    None = 0,
    Filldown = 1,
    Fillup = 2,
    Key = 4,
    List = 8,
    Required = 16,
}

internal enum LineAction
{
    Next,
    Continue,
    Error,
}

internal enum RecordAction
{
    NoRecord,
    Record,
    Clear,
    Clearall,
}

/// <param name="Pattern">The regex, with its outer parentheses.</param>
/// <param name="Parts">The same regex compiled, for a list whose items have named parts.</param>
internal sealed record Value(string Name, ValueOptions Options, string Pattern, PythonRegex? Parts)
{
    public bool Is(ValueOptions option) => (Options & option) != 0;
}

/// <param name="Line">The rule's line in the template, from 1.</param>
/// <param name="Captures">Which group of the regex feeds which value.</param>
/// <param name="Target">The next state, or the message of an error. Empty if there is none.</param>
internal sealed record Rule(int Line, PythonRegex Regex, (int Value, int Group)[] Captures, LineAction LineAction, RecordAction RecordAction, string Target);

/// <summary>A checked TextFSM template: it has a Start state, and each state that a rule goes to.</summary>
internal sealed record Template(string Name, IReadOnlyList<Value> Values, IReadOnlyDictionary<string, List<Rule>> States)
{
    public const string Start = "Start";
    public const string End = "End";
    public const string Eof = "EOF";
}
