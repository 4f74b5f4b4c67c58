using System.Text;
using System.Text.RegularExpressions;

namespace ExpectGrid.Cli.Recording;

/// <summary>Writes a recorded dialogue as a flow, for a person to read and edit.</summary>
internal sealed partial class FlowWriter(string url, string[] command, SpawnOptions options, string? profile)
{
    private const int ShortestSecretInText = 4;
    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(10);

    private readonly StringBuilder _yaml = new();

    // Each value, and its name.
    private readonly OrderedDictionary<string, string> _secrets = [];

    /// <summary>The names of the secrets that the written flow needs.</summary>
    public IEnumerable<string> Secrets => _secrets.Values;

    private IEnumerable<string> LongSecrets => _secrets.Keys.Where(secret => secret.Length >= ShortestSecretInText);

    /// <param name="ended">Null if the program was still running.</param>
    public string Write(IReadOnlyList<Turn> turns, SessionInfo? ended)
    {
        foreach (var turn in turns.Where(turn => turn.IsSecret))
        {
            // Never plain "password": a job logs in with the secret of that name.
            _secrets.TryAdd(turn.Typed!, $"password{_secrets.Count + 1}");
        }

        WriteTarget();
        Line("steps:");
        var head = _yaml.Length;
        foreach (var turn in turns)
        {
            if (turn.Typed is not null || ended is null)
            {
                WriteWait(turn);
            }

            WriteInput(turn);
        }

        if (ended is not null || _yaml.Length == head)
        {
            Line("  - wait:");
            WriteTimeout(turns[^1].Delay);
            Line(ended switch
            {
                null or { ExitCode: 0 } => null,
                { ExitCode: { } code } => $"    allow: {code}",
                _ => $"    allow: {(ended.Signal is null ? "eof" : "failure")}",
            });
        }

        return _yaml.ToString();
    }

    private static string Quoted(string text) => text.Any(NeedsEscape)
        ? $"\"{string.Concat(text.Select(character => character is '"' or '\\' ? $@"\{character}" : NeedsEscape(character) ? $@"\u{(int)character:x4}" : $"{character}"))}\""
        : Plain.IsMatch(text) ? text : $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";

    private static string WithoutTags(string text) => OpeningBrace.Replace(text, "{% raw %}{{% endraw %}");

    private static string Literal(string text) => Quoted(WithoutTags(text));

    private static bool NeedsEscape(char character) => char.IsControl(character) || character is '\u2028' or '\u2029' or '\uFEFF' or >= '\uFFFE';

    private static string? KeyName(string typed) => typed switch
    {
        "\e" => "esc",
        "\t" => "tab",
        [>= '\x01' and <= '\x1a' and var control] => $"ctrl-{(char)(control + 'a' - 1)}",
        _ => null,
    };

    /// <summary>What YAML reads as the same text without quotes, also inside brackets.</summary>
    [GeneratedRegex(@"^(?!(?i:null|true|false|yes|no|on|off|y|n)$)([A-Za-z/_]|\./)([A-Za-z0-9_./=@ -]|:(?=/))*(?<! )\z")]
    private static partial Regex Plain { get; }

    /// <summary>A brace that could start a template's tag, also with one that follows it.</summary>
    [GeneratedRegex(@"\{(?=[{%]|\z)")]
    private static partial Regex OpeningBrace { get; }

    /// <summary>The text as a template that gives it back, with each secret by its name.</summary>
    private string Template(string text)
    {
        var secrets = LongSecrets.OrderByDescending(secret => secret.Length).Select(Regex.Escape).Append("(?!)");
        var parts = Regex.Split(text, $"({string.Join('|', secrets)})");
        return Quoted(string.Concat(parts.Select((part, index) => index % 2 == 1 ? $"{{{{ secrets.{_secrets[part]} }}}}" : WithoutTags(part))));
    }

    private void WriteTarget()
    {
        Line(url.Length > 0 ? $"target: {Literal(url)}" : null);
        Line(command.Length > 0 ? $"command: [{string.Join(", ", command.Select(Literal))}]" : null);
        Line(profile is null ? null : $"profile: {Literal(profile)}");
        Line(options.User is { } user ? $"user: {Literal(user)}" : null);
        Line(options.WorkingDirectory is { } folder ? $"cwd: {Literal(folder)}" : null);
        Line(options.Env.Count > 0 ? $"env: {{{string.Join(", ", options.Env.Select(variable => $"{Quoted(variable.Key)}: {Template(variable.Value)}"))}}}" : null);
        Line(options.Encoding is { } encoding ? $"encoding: {Quoted(encoding)}" : null);
        Line(options.Cols is { } cols ? $"cols: {cols}" : null);
        Line(options.Rows is { } rows ? $"rows: {rows}" : null);
        Line(options.Term is { } term ? $"term: {Quoted(term)}" : null);
    }

    private void WriteWait(Turn turn)
    {
        if (Prompts.In(turn.Seen, LongSecrets) is { } prompt)
        {
            Line($"  - expect: {{{JsonOutput.Name(prompt.Kind)}: {Literal(prompt.Value)}}}");
            WriteTimeout(turn.Delay);
        }
    }

    private void WriteTimeout(TimeSpan took) => Line(took > Slow ? $"    timeout: {Math.Ceiling(took.TotalMinutes * 3)}m" : null);

    private void WriteInput(Turn turn) => Line(turn switch
    {
        { Typed: null } or { Typed: "", Enter: false } => null,
        { IsSecret: true } => $"  - {(turn.Enter ? "sendline" : "send")}: '{{{{ secrets.{_secrets[turn.Typed]} }}}}'",
        { Enter: true } => $"  - sendline: {Template(turn.Typed)}",
        _ => KeyName(turn.Typed) is { } key ? $"  - key: {key}" : $"  - send: {Template(turn.Typed)}",
    });

    private void Line(string? line) => _yaml.Append(line).Append(line is null ? "" : "\n");
}
