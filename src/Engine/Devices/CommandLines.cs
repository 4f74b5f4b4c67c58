using ExpectGrid.Engine.Profiles;

namespace ExpectGrid.Engine.Devices;

/// <summary>What is typed at one prompt.</summary>
/// <param name="Number">The line of the caller's text, from 1. Zero if that is all of the text, or the line is the profile's.</param>
/// <param name="Lines">A command, and any text that it reads.</param>
internal sealed record Step(int Number, IReadOnlyList<string> Lines);

internal static class CommandLines
{
    /// <summary>Blank lines between commands are left out. A text that is all blank presses Enter.</summary>
    public static List<Step> Split(string text, Profile profile)
    {
        var lines = text.TrimEnd('\r', '\n').Split(["\r\n", "\n", "\r"], StringSplitOptions.None);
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
                steps.Add(new(lines.Length > 1 ? first + 1 : 0, lines[first..(index + 1)]));
            }
        }

        return steps.Count > 0 ? steps : [new(0, [""])];
    }
}
