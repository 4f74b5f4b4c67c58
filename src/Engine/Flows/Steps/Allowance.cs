using System.Globalization;
using System.Text.Json.Nodes;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Flows.Steps;

/// <summary>A step's <c>allow</c>: the ways in which it may end without failing the target.</summary>
internal sealed class Allowance(YamlNode? node, bool hasStatus)
{
    private readonly HashSet<string> _allowed = [.. (node?.AsOneOrMany() ?? []).Select(item => item.AsText() switch
    {
        "timeout" or "eof" => item.AsText(),
        "failure" when hasStatus => "failure",
        [>= '0' and <= '9', ..] when hasStatus => item.AsInt(0, 255).ToString(CultureInfo.InvariantCulture),
        var other => throw item.Error($"Cannot allow '{other}'. {Spelling.Suggest(other, hasStatus ? ["failure", "timeout", "eof", "an exit code"] : ["timeout", "eof"])}"),
    })];

    public static string NameOf(Ending ending) => ending.ToString().ToLowerInvariant();

    public static JsonNode? OrNull(string text) => text == "" ? null : JsonValue.Create(text);

    public bool Covers(Ending ending) => _allowed.Contains(NameOf(ending));

    /// <summary>Null if the status is good or allowed.</summary>
    /// <param name="what">The subject of the message.</param>
    public StepFailure? FailureOf(CommandEnd end, string what)
    {
        var trouble = end switch
        {
            { ExitCode: 0 } => null,
            { ExitCode: { } code } => _allowed.Contains(code.ToString(CultureInfo.InvariantCulture)) ? null : $"{what} exited with code {code}.",
            { Signal: not "" } => $"{what} was ended by the signal {end.Signal}.",
            _ => end.Error == "" ? null : end.Error,
        };
        return trouble is null || _allowed.Contains("failure") ? null : new("COMMAND_FAILED", trouble, end.Hints);
    }
}
