using System.Globalization;
using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Files;

/// <summary>Times as people write them: 500ms, 1.5s, 5m, 1h30m, 2d. A bare number is seconds.</summary>
internal static partial class Durations
{
    private const double MostSeconds = 3650 * 86400.0;

    public static bool TryParse(string text, out TimeSpan duration)
    {
        var match = Syntax().Match(text.Trim());
        var seconds = match.Groups["number"].Captures.Zip(match.Groups["unit"].Captures, (number, unit) =>
            double.Parse(number.ValueSpan, CultureInfo.InvariantCulture) * unit.Value switch
            {
                "ms" => 0.001,
                "m" => 60,
                "h" => 3600,
                "d" => 86400,
                _ => 1,
            }).Sum();
        var valid = match.Success && seconds <= MostSeconds;
        duration = valid ? TimeSpan.FromTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond)) : default;
        return valid;
    }

    [GeneratedRegex(@"^(?:(?<number>[0-9]+(?:\.[0-9]+)?)(?<unit>)|(?:(?<number>[0-9]+(?:\.[0-9]+)?) ?(?<unit>ms|s|m|h|d) ?)+)\z")]
    private static partial Regex Syntax();
}
