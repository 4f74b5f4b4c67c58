using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Flows.Steps;

/// <summary>A <c>send</c>, a <c>sendline</c> or a <c>key</c>, as a step or as the reply of a case.</summary>
internal sealed class Typing(string kind, Template? template, string key)
{
    public static readonly string[] Keys = ["send", "sendline", "key"];

    /// <summary>Null if the map has none of them.</summary>
    public static Typing? Read(YamlMap map, FlowReader reader) => map.Entries.Where(entry => Keys.Contains(entry.Key.Value)).ToList() switch
    {
        [] => null,
        [({ Value: "key" }, var name)] => new("key", null, KeyName(name)),
        [({ Value: "send" }, YamlScalar { Value: "" } nothing)] => throw nothing.Error("There is nothing to send. For Enter alone, write: sendline: \"\""),
        [var (kind, text)] => new(kind.Value, reader.Template(text, maySendSecrets: true), ""),
        [var first, var second, ..] => throw second.Key.Error($"Give either '{first.Key.Value}' or '{second.Key.Value}'."),
    };

    /// <summary>A line with a secret in it is a secret as a whole, so that its echo is masked however short the secret is.</summary>
    public Keystrokes Render(Variables variables) => template?.Render(variables) is { } pieces
        ? new(pieces.AsLine(), Line: kind == "sendline", IsSecret: pieces.Any(piece => piece.Hole is { IsSecret: true }))
        : new(key, IsKey: true);

    public string Describe(Variables variables) => $"{kind} {Overwrites.Visible(Render(variables).Text)}".TrimEnd();

    private static string KeyName(YamlNode name)
    {
        FlowTarget.At(name.Place, () => Sessions.Input.Key(name.AsText()));
        return name.AsText();
    }
}

internal sealed class SendStep(StepSource source) : Step(source)
{
    private readonly Typing _typing = Typing.Read(source.Map, source.Reader)!;
    private readonly TimeSpan? _timeout = FlowReader.Limit(source["timeout"]);

    public override Task RunAsync(FlowRun run) => run.Session.SendAsync(_typing.Render(run.Target.Variables), _timeout);

    public override void Rehearse(Rehearsal rehearsal) => rehearsal.Say(_typing.Describe(rehearsal.Target.Variables));
}
