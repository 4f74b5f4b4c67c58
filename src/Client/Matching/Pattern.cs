using System.Diagnostics.CodeAnalysis;

namespace ExpectGrid;

/// <summary>How a pattern's text is read.</summary>
public enum PatternKind
{
    /// <summary>Literal text.</summary>
    Text,

    /// <summary>A glob as in Expect: <c>*</c>, <c>?</c>, <c>[a-z]</c>, backslash, and <c>^</c> and <c>$</c> at the ends.</summary>
    Glob,

    /// <summary>A .NET regular expression. A dot crosses lines; <c>^</c> and <c>$</c> are the ends of the unread text.</summary>
    Regex,
}

/// <summary>Something to look for in output, at most 16 KiB. A string stands for its literal text.</summary>
/// <param name="Kind">How <paramref name="Value"/> is read.</param>
/// <param name="Value">The pattern's text.</param>
public sealed record Pattern(PatternKind Kind, string Value)
{
    /// <summary>Ignores letter case.</summary>
    public bool IgnoreCase { get; init; }

    /// <summary>Makes dot, <c>^</c> and <c>$</c> work by line.</summary>
    public bool LineMode { get; init; }

    /// <summary>The literal text.</summary>
    public static implicit operator Pattern(string text) => Text(text);

    /// <inheritdoc cref="PatternKind.Text"/>
    public static Pattern Text(string text, bool ignoreCase = false) => new(PatternKind.Text, text) { IgnoreCase = ignoreCase };

    /// <inheritdoc cref="PatternKind.Glob"/>
    public static Pattern Glob(string glob, bool ignoreCase = false) => new(PatternKind.Glob, glob) { IgnoreCase = ignoreCase };

    /// <inheritdoc cref="PatternKind.Regex"/>
    public static Pattern Regex([StringSyntax(StringSyntaxAttribute.Regex)] string regex, bool ignoreCase = false, bool lineMode = false) =>
        new(PatternKind.Regex, regex) { IgnoreCase = ignoreCase, LineMode = lineMode };

    /// <inheritdoc cref="ExpectCase.Reply"/>
    public ExpectCase Reply(Input input) => ExpectCase.On(this).Reply(input);

    /// <inheritdoc cref="ExpectCase.Continue(bool)"/>
    public ExpectCase Continue(bool keepTimeout = false) => ExpectCase.On(this).Continue(keepTimeout);

    /// <inheritdoc cref="ExpectCase.Continue(Action{MatchEvent}, bool)"/>
    public ExpectCase Continue(Action<MatchEvent> onMatch, bool keepTimeout = false) => ExpectCase.On(this).Continue(onMatch, keepTimeout);

    /// <inheritdoc cref="ExpectCase.Continue(Func{MatchEvent, Task}, bool)"/>
    public ExpectCase Continue(Func<MatchEvent, Task> onMatch, bool keepTimeout = false) => ExpectCase.On(this).Continue(onMatch, keepTimeout);

    /// <summary>The kind and the text, with control characters made visible.</summary>
    public override string ToString()
    {
        var visible = string.Concat(Value.Select(character => character switch
        {
            '\n' => @"\n",
            '\r' => @"\r",
            '\t' => @"\t",
            '\e' => @"\e",
            _ => char.IsControl(character) ? $@"\x{(int)character:x2}" : character.ToString(),
        }));
        return $"{Kind.ToString().ToLowerInvariant()} \"{visible}\"{(IgnoreCase ? " (ignoring case)" : "")}{(LineMode ? " (by line)" : "")}";
    }

    internal static Pattern From(Wire.Pattern wire)
    {
        var pattern = wire.HasGlob ? Glob(wire.Glob) : wire.HasRegex ? Regex(wire.Regex) : Text(wire.Text);
        return pattern with { IgnoreCase = wire.IgnoreCase, LineMode = wire.LineMode };
    }

    internal Wire.Pattern ToWire() => Kind switch
    {
        PatternKind.Glob => new() { Glob = Value, IgnoreCase = IgnoreCase, LineMode = LineMode },
        PatternKind.Regex => new() { Regex = Value, IgnoreCase = IgnoreCase, LineMode = LineMode },
        _ => new() { Text = Value, IgnoreCase = IgnoreCase, LineMode = LineMode },
    };
}
