using System.CommandLine;
using System.CommandLine.Parsing;

namespace ExpectGrid.Cli.Matching;

/// <summary>The options that give patterns.</summary>
internal sealed class PatternFlags
{
    private readonly Option<string[]> _text = Flags.Texts("--text", "T", "Literal text.");
    private readonly Option<string[]> _glob = Flags.Texts("--glob", "G", "A glob as in Expect: *, ?, [a-z], and ^ and $ at the ends.");
    private readonly Option<string[]> _regex = Flags.Texts("--regex", "R", "A .NET regex. A dot crosses lines; ^ and $ are the ends of the unread text.");
    private readonly Option<bool> _ignoreCase = Flags.Switch("--ignore-case", "Ignore letter case.");
    private readonly Option<bool> _lineMode = Flags.Switch("--line-mode", "Make dot, ^ and $ work by line.");

    public void AddTo(Command command) => Array.ForEach<Option>([_text, _glob, _regex, _ignoreCase, _lineMode], command.Add);

    /// <summary>In the order given, whatever their kinds.</summary>
    public IEnumerable<Pattern> Patterns(Invocation call)
    {
        var tokens = call.Parsed.Tokens;
        for (var at = 0; at < tokens.Count; at++)
        {
            if (tokens[at].Type == TokenType.Option && KindOf(tokens[at].Value) is { } kind)
            {
                yield return new(kind, tokens[at + 1].Value) { IgnoreCase = call.Get(_ignoreCase), LineMode = call.Get(_lineMode) };
            }
        }
    }

    private PatternKind? KindOf(string option) =>
        option == _text.Name ? PatternKind.Text : option == _glob.Name ? PatternKind.Glob : option == _regex.Name ? PatternKind.Regex : null;
}
