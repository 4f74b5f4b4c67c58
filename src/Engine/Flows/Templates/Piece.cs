using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>What the last filter of a value says about it.</summary>
internal enum Treatment
{
    None,
    Quote,
    Raw,
}

/// <summary>A <c>{{ }}</c> in a template.</summary>
/// <param name="Name">The variable that it shows, as in <c>disk.output</c>.</param>
internal sealed record Hole(string Name, Place Place, Treatment Treatment, bool IsSecret)
{
    /// <summary>The reason of a mistake in one host's value, not in the flow.</summary>
    public const string UnsafeValue = "UNSAFE_VALUE";

    public EngineException Refuse(string why) => (Place with { Reason = UnsafeValue }).Error($"The value of '{Name}' {why}");
}

/// <summary>A part of a rendered template: the author's own text, or a value if it has a hole.</summary>
internal sealed record Piece(string Text, Hole? Hole = null)
{
    /// <summary>Set if the value is a list.</summary>
    public IReadOnlyList<string>? Items { get; init; }

    /// <summary>The value is not known before the flow runs, and the text only names it.</summary>
    public bool IsPending { get; init; }

    /// <summary>The text, in a place that has no form for a list.</summary>
    public string Single => Items is null ? Text : throw Hole!.Place.Error($"'{Hole.Name}' is a list. Add a filter such as | join: \" \", or use a 'for' step.");

    public static Piece Pending(Hole hole) => new($"<{hole.Name}>", hole) { IsPending = true };
}
