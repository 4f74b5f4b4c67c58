using System.Text;
using ExpectGrid.Engine.Profiles;

namespace ExpectGrid.Engine.Devices;

/// <summary>What is typed at one prompt.</summary>
/// <param name="Number">The line of the caller's text, from 1. Zero if that is all of the text, or the line is the profile's.</param>
/// <param name="Lines">A command, and any text that it reads.</param>
internal sealed record Step(int Number, IReadOnlyList<string> Lines)
{
    /// <summary>The keys that type the command, without Enter.</summary>
    public string Keys { get; init; } = Lines[0];

    /// <summary>The command ends with the help key. Enter must not follow: the device would run the words before the key.</summary>
    public bool AsksHelp { get; init; }
}

internal static class CommandLines
{
    /// <summary>Blank lines between commands are left out. A text that is all blank presses Enter.</summary>
    public static List<Step> Split(string text, Profile profile)
    {
        var lines = text.TrimEnd('\r', '\n').Split(["\r\n", "\n", "\r"], StringSplitOptions.None);
        if (lines is [var only] && only.TrimEnd(' ') is [.. "" or [.., ' '], var last] question && last == profile.HelpKey)
        {
            return [new(0, [question]) { Keys = KeysFor(question[..^1], 1, profile) + last, AsksHelp = true }];
        }

        List<Step> steps = [];
        for (var index = 0; index < lines.Length; index++)
        {
            var (first, line) = (index, lines[index]);
            if (profile.TextCommands.Select(command => command.Match(line).Groups["end"]).FirstOrDefault(group => group.Success) is { } end
                && !line.AsSpan(end.Index + end.Length).Contains(end.Value, StringComparison.Ordinal))
            {
                index = Array.FindIndex(lines, first + 1, later => later.Contains(end.Value, StringComparison.Ordinal));
                if (index < 0)
                {
                    throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", $"Line {first + 1} starts a text that no later line ends with '{end.Value}'. Add that line. Nothing was sent.");
                }
            }

            if (!string.IsNullOrWhiteSpace(line))
            {
                steps.Add(new(lines.Length > 1 ? first + 1 : 0, lines[first..(index + 1)]) { Keys = KeysFor(line, first + 1, profile) });
            }
        }

        return steps.Count > 0 ? steps : [new(0, [""])];
    }

    /// <summary>A device would drop the help key from a line, and run what is left.</summary>
    private static string KeysFor(string line, int number, Profile profile)
    {
        var (keys, quoted) = (new StringBuilder(), false);
        foreach (var (index, key) in line.Index())
        {
            var before = index > 0 ? line[index - 1] : ' ';
            quoted ^= key == '"' && before != '\\';
            if (key == profile.HelpKey && before != profile.HelpEscape && !(quoted && profile.QuotesEscapeHelp))
            {
                keys.Append(profile.HelpEscape ?? throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST",
                    $"Line {number} holds '{key}', which the device would take for a request for help and leave out. "
                    + $"{(profile.QuotesEscapeHelp ? "Put the value in double quotes" : "Remove it")}, or ask for help with one line that ends in ' {key}'. Nothing was sent."));
            }

            keys.Append(key);
        }

        return keys.ToString();
    }
}
