using System.Collections.Immutable;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Profiles;

/// <summary>Reads a profile file. Its regexes and questions come before those that it inherits; any other key replaces the inherited one.</summary>
internal static class ProfileReader
{
    private const int MostItems = 256;

    public static Profile Read(YamlMap root)
    {
        var profile = ReadOver(root["extends"] is { } parent ? ProfileCatalog.Named(Choice(parent, ProfileCatalog.Names, "built-in profile")) : ProfileCatalog.Common, root);
        return profile.Prompt is not null ? profile : throw root.Error("The profile has no 'prompt'. Add a regex for the prompt's line, or 'extends: generic'.");
    }

    public static Profile ReadOver(Profile parent, YamlMap root)
    {
        root.Only("name", "extends", "shell", "prompt", "above_prompt", "settle", "line_ending", "pace", "interrupt", "login", "setup", "pagers", "questions",
            "errors", "not_errors", "noise", "log_commands", "text_commands", "help_key", "help_escape", "modes");
        var escape = root["help_escape"];
        var profile = new Profile
        {
            Name = root["name"] is { } name ? NameOf(name) : parent.Name,
            IsPosix = root["shell"] is { } shell ? Choice(shell, ["posix", "device"], "shell") == "posix" : parent.IsPosix,
            Prompt = root["prompt"] is { } prompt ? LineRegex.Whole(prompt) : parent.Prompt,
            AbovePrompt = [.. Each(root["above_prompt"], LineRegex.Whole), .. parent.AbovePrompt],
            Settle = root["settle"]?.AsDuration() ?? parent.Settle,
            LineEnding = root["line_ending"] is { } ending ? LineEndingOf(ending) : parent.LineEnding,
            Pace = root["pace"]?.AsMap().Only("bytes", "delay") is { } pace ? (pace["bytes"]?.AsInt(1, 1 << 20) ?? 1, pace.Required("delay").AsDuration()) : parent.Pace,
            Interrupts = root["interrupt"] is { } keys ? Each(keys, KeyOf) : parent.Interrupts,
            HelpKey = root["help_key"] is not { } help ? parent.HelpKey : help.AsText() == "none" ? null : KeyOf(help)[0],
            HelpEscape = escape is null ? parent.HelpEscape : escape.AsText() is "none" or "quotes" ? null : KeyOf(escape)[0],
            QuotesEscapeHelp = escape is null ? parent.QuotesEscapeHelp : escape.AsText() == "quotes",
            Login = root["login"] is { } login ? LoginOf(parent.Login, login.AsMap()) : parent.Login,
            Setup = root["setup"] is { } setup ? Each(setup, CommandOf) : parent.Setup,
            Pagers = [.. Each(root["pagers"], PagerOf), .. parent.Pagers],
            Questions = [.. Each(root["questions"], node => QuestionOf(node, LineRegex.Anywhere)), .. parent.Questions],
            Errors = [.. Each(root["errors"], LineRegex.Anywhere), .. parent.Errors],
            NotErrors = [.. Each(root["not_errors"], LineRegex.Anywhere), .. parent.NotErrors],
            Noise = [.. Each(root["noise"], LineRegex.Anywhere), .. parent.Noise],
            LogCommands = [.. Each(root["log_commands"], LineRegex.Anywhere), .. parent.LogCommands],
            TextCommands = [.. Each(root["text_commands"], TextCommandOf), .. parent.TextCommands],
            Modes = root["modes"] is { } modes ? ModesOf(parent.Modes, modes.AsMap()) : parent.Modes,
        };
        string[] deviceKeys = ["above_prompt", "interrupt", "questions", "errors", "not_errors", "log_commands", "text_commands", "help_key", "help_escape", "modes"];
        return profile.IsPosix && root.Entries.FirstOrDefault(entry => deviceKeys.Contains(entry.Key.Value)).Key is { } unused
            ? throw unused.Error($"'{unused.Value}' has no effect on a POSIX shell. Remove it.") : profile;
    }

    private static LoginRules LoginOf(LoginRules parent, YamlMap login)
    {
        login.Only("user_prompt", "password_prompt", "refusals", "questions", "wake_after", "confirm_prompt");
        return new()
        {
            User = login["user_prompt"] is { } user ? LineRegex.Anywhere(user) : parent.User,
            Password = login["password_prompt"] is { } password ? LineRegex.Anywhere(password) : parent.Password,
            Refusals = [.. Each(login["refusals"], LineRegex.Anywhere), .. parent.Refusals],
            Questions = [.. Each(login["questions"], node => QuestionOf(node, LineRegex.Anywhere)), .. parent.Questions],
            WakeAfter = login["wake_after"]?.AsDuration() ?? parent.WakeAfter,
            ConfirmPrompt = login["confirm_prompt"]?.AsBool() ?? parent.ConfirmPrompt,
        };
    }

    private static ImmutableArray<Mode> ModesOf(ImmutableArray<Mode> inherited, YamlMap map)
    {
        var modes = inherited.ToList();
        foreach (var (key, value) in map.Entries.Count <= MostItems ? map.Entries : throw TooMany(map))
        {
            var mode = value.AsMap().Only("prompt", "from", "enter", "leave", "commit", "discard", "uncommitted");
            var index = modes.FindIndex(other => other.Name == key.Value);
            var old = index < 0 ? null : modes[index];

            // Only an earlier mode, so that modes form no circle.
            var from = mode["from"] is { } parent ? Choice(parent, [.. modes.TakeWhile(other => other != old).Select(other => other.Name)], "earlier mode") : old?.From;
            string Step(string name, string? known) => from is null
                ? (mode[name] is null ? "" : throw mode.Error($"A mode with '{name}' needs 'from': the mode that it is entered from."))
                : mode[name] is null && known is { Length: > 0 } ? known : CommandOf(mode.Required(name));
            var read = new Mode(
                NameOf(key),
                mode["prompt"] is null && old is not null ? old.Prompt : LineRegex.Anywhere(mode.Required("prompt")),
                from,
                Step("enter", old?.Enter),
                Step("leave", old?.Leave),
                mode["commit"] is { } commit ? Each(commit, CommandOf) : old?.Commit ?? [],
                mode["discard"] is { } discard ? Each(discard, CommandOf) : old?.Discard ?? [],
                mode["uncommitted"] is { } uncommitted ? LineRegex.Anywhere(uncommitted) : old?.Uncommitted);
            modes = old is null ? [.. modes, read] : [.. modes[..index], read, .. modes[(index + 1)..]];
        }

        return [.. modes];
    }

    private static Question PagerOf(YamlNode node) => node is YamlMap ? QuestionOf(node, LineRegex.Whole) : new(LineRegex.Whole(node), " ", Enter: false);

    private static Question QuestionOf(YamlNode node, Func<YamlNode, LineRegex> regex)
    {
        var map = node.AsMap().Only("prompt", "send", "sendline");
        return (map["send"], map["sendline"]) switch
        {
            ({ } keys, null) when keys.AsText().Length > 0 => new(regex(map.Required("prompt")), keys.AsText(), Enter: false),
            (null, { } line) => new(regex(map.Required("prompt")), line.AsText(), Enter: true),
            _ => throw map.Error("Give the reply as either 'send' with some keys, or 'sendline', which adds Enter."),
        };
    }

    private static LineRegex TextCommandOf(YamlNode node) => LineRegex.Anywhere(node) is var regex && regex.HasGroup("end")
        ? regex : throw node.Error("The regex needs a group (?<end>...) around the text that ends the input.");

    private static string CommandOf(YamlNode node) => node.AsText() is { Length: > 0 } command && !command.Any(char.IsControl)
        ? command : throw node.Error("Expected one command, on one line. Write several as a list, where a list is allowed.");

    private static string NameOf(YamlNode node) => node.AsText() is { Length: > 0 and < 64 } name && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-' or '.')
        ? name : throw node.Error("A name has up to 63 letters, digits, dots, dashes and underscores.");

    private static string KeyOf(YamlNode node) => node.AsText().ToUpperInvariant() switch
    {
        ['C', 'T', 'R', 'L', '-', >= '@' and <= '_' and var key] => $"{(char)(key - '@')}",
        [_] => node.AsText(),
        _ => throw node.Error("Expected one key, such as ctrl-c, ctrl-^ or q."),
    };

    private static string LineEndingOf(YamlNode node) => node.AsText().ToLowerInvariant() switch
    {
        "cr" or "\r" => "\r",
        "lf" or "\n" => "\n",
        "crlf" or "\r\n" => "\r\n",
        _ => throw node.Error("Expected cr, lf or crlf."),
    };

    private static string Choice(YamlNode node, IReadOnlyList<string> choices, string what) =>
        choices.Contains(node.AsText()) ? node.AsText() : throw node.Error($"There is no {what} '{node.AsText()}'. {Spelling.Suggest(node.AsText(), choices)}");

    private static ImmutableArray<T> Each<T>(YamlNode? node, Func<YamlNode, T> read) =>
        node?.AsOneOrMany() is not { } items ? [] : items.Count <= MostItems ? [.. items.Select(read)] : throw TooMany(node);

    private static EngineException TooMany(YamlNode node) => node.Error($"There are more than {MostItems} items here. Use fewer.");
}
