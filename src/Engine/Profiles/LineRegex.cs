using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Patterns;

namespace ExpectGrid.Engine.Profiles;

/// <summary>A profile's regex. It sees one line at a time, as a terminal would show it.</summary>
internal sealed class LineRegex
{
    /// <summary>No prompt is longer, and only this much of a longer line is searched.</summary>
    public const int LongestLine = 1024;

    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(2);

    private readonly Regex _regex;
    private readonly Place _place;

    private LineRegex(YamlNode node, bool whole)
    {
        _place = node.Place;
        var pattern = new Pattern(PatternKind.Regex, node.AsText(), LineMode: true);
        try
        {
            pattern.Check();
        }
        catch (EngineException e)
        {
            throw node.Error(pattern.Source.Length == 0 ? "The regex is empty. Put one that starts with # in quotes." : e.Message.Replace(", or use a text pattern", "", StringComparison.Ordinal));
        }

        var translated = RegexTranslator.Translate(pattern);
        _regex = new Regex(whole ? $@"\A[ \t]*(?:{translated.Regex})[ \t]*\z" : translated.Regex, translated.Options, Limit);
        if (IsMatch(""))
        {
            throw node.Error("This regex matches an empty line, so it would match too often. Make it require some text.");
        }
    }

    /// <summary>Must match all of a line, but for blanks at its ends.</summary>
    public static LineRegex Whole(YamlNode node) => new(node, whole: true);

    /// <summary>May match anywhere in a line.</summary>
    public static LineRegex Anywhere(YamlNode node) => new(node, whole: false);

    public bool HasGroup(string name) => _regex.GroupNumberFromName(name) >= 0;

    public bool IsMatch(string line) => Match(line).Success;

    public Match Match(string line)
    {
        try
        {
            return _regex.Match(line, 0, Math.Min(line.Length, LongestLine));
        }
        catch (RegexMatchTimeoutException)
        {
            throw _place.Error("This regex takes too long. Remove its nested repeats, such as (a+)+.");
        }
    }

    public override string ToString() => _place.ToString();
}
