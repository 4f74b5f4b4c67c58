using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Patterns;

internal enum PatternKind
{
    Text,
    Glob,
    Regex,
}

/// <summary>Something to look for, as the user wrote it.</summary>
internal sealed record Pattern(PatternKind Kind, string Source, bool IgnoreCase = false, bool LineMode = false)
{
    public static Pattern Text(string text) => new(PatternKind.Text, text);

    public static Pattern Glob(string glob) => new(PatternKind.Glob, glob);

    public static Pattern Regex(string regex) => new(PatternKind.Regex, regex);

    /// <summary>Throws if the pattern is broken.</summary>
    public void Check() => CompiledPattern.Of(this, View.Text);

    public override string ToString()
    {
        var source = Source.Length > 200 ? Source[..200] + "..." : Source;
        return $"{Kind.ToString().ToLowerInvariant()} \"{Overwrites.Visible(source)}\"";
    }

    public EngineException Broken(string cause) => new(Fault.InvalidArgument, "INVALID_PATTERN", $"The {this} is not valid: {cause}");
}
