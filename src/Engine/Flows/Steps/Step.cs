using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Templates;

namespace ExpectGrid.Engine.Flows.Steps;

/// <summary>One item under <c>steps</c>.</summary>
internal abstract class Step(StepSource source)
{
    private const int LongestLabel = 70;

    private readonly string? _name = source["name"]?.AsText();

    public Place Place { get; } = source.Map.Place;

    public Formula? When { get; } = source["when"] is { } condition ? Formula.Condition(condition, source.Reader.Source) : null;

    public string? Save { get; } = source["save"] is { } name ? FlowReader.VariableName(name.AsText(), name) : null;

    /// <summary>The fields of what it saves.</summary>
    public virtual IReadOnlyList<string> SavedFields => [];

    /// <summary>As in <c>upgrade.yaml:12: run df -P /</c>. It shows templates, never their values.</summary>
    public string Label => $"{Place.File}:{Place.Line}: {Shortened(_name ?? $"{Kind} {Subject}".Trim())}";

    protected string Kind { get; } = source.Kind;

    /// <summary>What tells it from other steps of its kind.</summary>
    protected virtual string Subject => "";

    public abstract Task RunAsync(FlowRun run);

    /// <summary>Renders all that a run would, and says what it would do.</summary>
    public abstract void Rehearse(Rehearsal rehearsal);

    private static string Shortened(string text) =>
        text.Split('\n')[0] is var line && line.Length == text.Length && line.Length <= LongestLabel ? line : string.Concat(line.EnumerateRunes().Take(LongestLabel)) + " ...";
}

/// <param name="Kind">The key that says what the step does.</param>
internal sealed record StepSource(string Kind, YamlMap Map, FlowReader Reader)
{
    public YamlNode Value => Map[Kind]!;

    public YamlNode? this[string key] => Map[key];

    public Patience Patience => this["idle_timeout"]?.AsDuration() is { } idle
        ? new(FlowReader.Limit(this["timeout"]), idle)
        : new(FlowReader.Limit(this["timeout"]) ?? Reader.Timeout, null);
}
