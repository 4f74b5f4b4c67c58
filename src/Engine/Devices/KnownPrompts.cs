using System.Text.RegularExpressions;
using ExpectGrid.Engine.Profiles;

namespace ExpectGrid.Engine.Devices;

/// <summary>What one device's prompts have looked like. A line of output can fit the profile's prompt too, but hardly with this device's name.</summary>
internal sealed partial class KnownPrompts(Profile profile)
{
    private const int MostHosts = 16;

    private readonly List<string> _hosts = [];

    /// <summary>The last prompt, without blanks at its ends. Empty before login.</summary>
    public string Current { get; private set; } = "";

    public bool Fits(string line) => line.Length <= LineRegex.LongestLine && profile.Prompt.IsMatch(line);

    /// <summary>The line is the last prompt, or the same device's in another mode.</summary>
    public bool IsFamiliar(string line) => (Current.Length > 0 && line.AsSpan().Trim().SequenceEqual(Current))
        || (HostIn(line) is { Length: > 0 } host && _hosts.Exists(known => host == known || host.StartsWith(known + '-', StringComparison.Ordinal)));

    /// <summary>The line is a prompt with the name that a command such as <c>hostname r2</c> has just given.</summary>
    public bool IsRenamed(string line, string command) => Renaming().Match(command) is { Success: true } renaming && HostIn(line) == renaming.Groups[1].Value;

    /// <summary>What follows the last prompt on a line that starts with it. Else null.</summary>
    public string? After(string line) => Current.Length > 0 && line.TrimStart() is var text && text.StartsWith(Current, StringComparison.Ordinal) ? text[Current.Length..] : null;

    /// <summary>Output with no line end of its own, on a line that ends with the last prompt. Else null.</summary>
    public string? Before(string line) => Current.Length > 0 && line.TrimEnd() is var text && text.EndsWith(Current, StringComparison.Ordinal)
        && text[..^Current.Length] is [.., not ' '] output ? output : null;

    public void Learn(string line)
    {
        if (!IsFamiliar(line) && HostIn(line) is { Length: > 0 } host)
        {
            _hosts.Add(host);
            _hosts.RemoveRange(0, Math.Max(0, _hosts.Count - MostHosts));
        }

        Current = line.Trim();
    }

    [GeneratedRegex(@"\w[\w.@-]*")]
    private static partial Regex FirstName();

    [GeneratedRegex(@"name +(\S+) *$")]
    private static partial Regex Renaming();

    private string? HostIn(string line) => line.Length > LineRegex.LongestLine || profile.Prompt.Match(line) is not { Success: true } match ? null
        : match.Groups["host"] is { Success: true } host ? host.Value : FirstName().Match(line).Value;
}
