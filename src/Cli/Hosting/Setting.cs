using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli.Hosting;

/// <summary>A server's flag, which is also an environment variable: --max-sessions is EXPECTGRID_MAX_SESSIONS. The flag wins.</summary>
internal sealed partial class Setting
{
    /// <param name="value">What the value is called in the help. Null for a switch.</param>
    public Setting(string flag, string? value, string help)
    {
        Variable = "EXPECTGRID_" + flag.TrimStart('-').Replace('-', '_').ToUpperInvariant();
        Option = value is null ? new Option<bool>(flag) : new Option<string[]>(flag) { HelpName = value, Arity = ArgumentArity.OneOrMore };
        Option.Description = $"{help} [env: {Variable}]";
    }

    public Option Option { get; }

    private string Variable { get; }

    private string? FromEnvironment => Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } text ? text : null;

    public string? Text(ParseResult line) => line.GetValue((Option<string[]>)Option) is [.., var last] ? last : FromEnvironment;

    public string Required(ParseResult line) => Text(line) is { Length: > 0 } text
        ? text
        : throw new StartException($"{Option.Name} is required. Give it, or set {Variable}.");

    /// <summary>The values of a flag that may be repeated, or hold several with commas between them.</summary>
    public string[] List(ParseResult line) =>
    [
        .. (line.GetValue((Option<string[]>)Option) is { Length: > 0 } given ? given : [FromEnvironment ?? ""])
            .SelectMany(text => text.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)),
    ];

    public bool IsOn(ParseResult line) => line.GetResult(Option) is { Implicit: false }
        ? line.GetValue((Option<bool>)Option)
        : FromEnvironment?.ToLowerInvariant() switch
        {
            null or "0" or "false" or "no" or "off" => false,
            "1" or "true" or "yes" or "on" => true,
            var text => throw Invalid(text, "true or false"),
        };

    public string Name(ParseResult line, string? otherwise = null)
    {
        var text = otherwise is null ? Required(line) : Text(line) ?? otherwise;
        return NameSyntax().IsMatch(text) ? text : throw Invalid(text, "up to 63 letters, digits, dots, dashes and underscores that start with a letter or a digit");
    }

    public int? Count(ParseResult line) => Text(line) is not { } text ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out var count) && count > 0 ? count
        : throw Invalid(text, "a whole number above 0");

    public TimeSpan? Duration(ParseResult line) => Text(line) is not { } text ? null
        : Durations.TryParse(text, out var duration) ? duration
        : throw Invalid(text, "a time such as 30s, 5m or 7d");

    public long? Bytes(ParseResult line, long least, long most)
    {
        if (Text(line) is not { } text)
        {
            return null;
        }

        var match = SizeSyntax().Match(text);
        var shift = match.Groups[2].Value == "" ? 0 : 10 * ("KMGT".IndexOf(match.Groups[2].Value, StringComparison.OrdinalIgnoreCase) + 1);
        var bytes = match.Success ? (Int128)long.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture) << shift : 0;
        return bytes >= least && bytes <= most ? (long)bytes : throw Invalid(text, $"a size such as 64MiB, from {least >> 10}KiB to {most >> 20}MiB");
    }

    public StartException Invalid(string text, string expected) => new($"{Option.Name} (or {Variable}) is '{text}'. It takes {expected}.");

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9._-]{0,62}\z")]
    private static partial Regex NameSyntax();

    [GeneratedRegex(@"^([0-9]{1,15}) ?(?:([KMGT])i?)?B?\z", RegexOptions.IgnoreCase)]
    private static partial Regex SizeSyntax();
}
