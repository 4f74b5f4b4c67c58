using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli;

/// <summary>The kinds of argument and option that several verbs have.</summary>
internal static class Flags
{
    public static Argument<string> Session() => new("ID") { Description = "The session's id or name." };

    public static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    public static Option<string?> Text(string name, string value, string description) => new(name) { HelpName = value, Description = description };

    /// <summary>May be given many times.</summary>
    public static Option<string[]> Texts(string name, string value, string description) => new(name) { HelpName = value, Description = description };

    public static Option<string?> RequestId() => Text("--request-id", "X", "Makes the verb safe to repeat: a second call with this id only returns the first result.");

    public static Option<long?> Number(string name, string value, string description, long least, long most = int.MaxValue) => new(name)
    {
        HelpName = value,
        Description = description,
        CustomParser = result => long.TryParse(result.Tokens[0].Value, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number
            : Refuse<long?>(result, name, most >= int.MaxValue ? $"a whole number from {least}" : $"a whole number from {least} to {most}"),
    };

    /// <summary>As in 500ms, 5s or 1h30m. The word <c>none</c> gives an infinite time.</summary>
    public static Option<TimeSpan?> Duration(string name, string description) => new(name)
    {
        HelpName = "TIME",
        Description = description,
        CustomParser = result => result.Tokens[0].Value == "none" ? Timeout.InfiniteTimeSpan
            : Durations.TryParse(result.Tokens[0].Value, out var time) ? time
            : Refuse<TimeSpan?>(result, name, "a time such as 500ms, 5s, 2m or 1h, or 'none'"),
    };

    /// <summary>One of an enum's members, in lower case.</summary>
    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        var choices = Enum.GetValues<T>().ToDictionary(choice => choice.ToString().ToLowerInvariant());
        return new(name)
        {
            HelpName = string.Join('|', choices.Keys),
            Description = description,
            CustomParser = result => choices.TryGetValue(result.Tokens[0].Value, out var choice) ? choice : Refuse<T?>(result, name, $"one of {string.Join(", ", choices.Keys)}"),
        };
    }

    /// <summary>The values of a repeated <c>K=V</c> option. The last one of a key counts.</summary>
    public static Dictionary<string, string> Pairs(this Invocation call, Option<string[]> option)
    {
        var pairs = new Dictionary<string, string>();
        foreach (var pair in call.Get(option) ?? [])
        {
            var parts = pair.Split('=', 2);
            pairs[parts[0]] = parts is [not "", var value] ? value : throw call.Usage($"{option.Name} takes {option.HelpName}, not '{pair}'.");
        }

        return pairs;
    }

    /// <summary>The secret in the environment variable that an option names.</summary>
    public static Secret? SecretFrom(this Invocation call, Option<string?> option) => call.Get(option) is { } variable ? Secret.FromEnvironment(variable) : null;

    private static T? Refuse<T>(ArgumentResult result, string name, string wanted)
    {
        result.AddError($"{name} takes {wanted}, not '{result.Tokens[0].Value}'.");
        return default;
    }
}
