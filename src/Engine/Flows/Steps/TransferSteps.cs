using System.Text;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Flows.Steps;

internal sealed class UploadStep : Step
{
    public static readonly string[] Keys = ["from", "content", "to", "mode"];

    private readonly Template? _from;
    private readonly Template? _content;
    private readonly Template _to;
    private readonly int? _mode;

    public UploadStep(StepSource source)
        : base(source)
    {
        var map = (source.Value as YamlMap)?.Only(Keys) ?? throw source.Value.Error("Write: upload: {from: FILE, to: PATH}");
        (_from, _content, _to) = (source.Reader.Template(map["from"]), source.Reader.Template(map["content"], maySendSecrets: true), source.Reader.Template(map.Required("to"))!);
        if (_from is null == _content is null)
        {
            throw map.Error("Give either 'from', a file, or 'content', its text.");
        }

        _mode = map["mode"] is not { } mode ? null
            : Regex.IsMatch(mode.AsText(), @"\A0?[0-7]{3}\z") ? Convert.ToInt32(mode.AsText(), 8) : throw mode.Error("Give the mode as three octal digits, as in 644.");
    }

    protected override string Subject => _to.Source;

    public override Task RunAsync(FlowRun run) => run.Session.UploadAsync(
        Content(run.Target)!.Value, _to.Render(run.Target.Variables).AsText(), Path.GetFileName(_from?.Render(run.Target.Variables).AsText()), _mode);

    public override void Rehearse(Rehearsal rehearsal)
    {
        rehearsal.RequireFiles(this);
        var variables = rehearsal.Target.Variables;
        var size = Content(rehearsal.Target)?.Length;
        var what = _from is null ? "text" : _from.Render(variables).AsText() + (size is null ? "" : $" ({size} bytes)");
        rehearsal.Say(Overwrites.Visible($"upload {what} to {_to.Render(variables).AsText()}"));
    }

    /// <summary>Null if it takes an inventory to know which file.</summary>
    private ReadOnlyMemory<byte>? Content(FlowTarget target)
    {
        if (_from is null)
        {
            return new(Encoding.UTF8.GetBytes(_content!.Render(target.Variables).AsText()));
        }

        var name = _from.Render(target.Variables);
        return name.FirstOrDefault(piece => piece.IsPending) is not { Hole: { } late } ? FlowTarget.At(_from.Place, () => target.Inputs.ReadFile(name.AsText()))
            : target.Variables.Wanted is not null ? default(ReadOnlyMemory<byte>?)
            : throw late.Place.Error($"Files travel with the job, so a file's name cannot depend on '{late.Name}', which is known only later. Use a step with 'when' for each file.");
    }
}

internal sealed class DownloadStep : Step
{
    public static readonly string[] Keys = ["from", "to"];

    private readonly Template _from;
    private readonly Template? _to;

    public DownloadStep(StepSource source)
        : base(source)
    {
        var map = (source.Value as YamlMap)?.Only(Keys);
        (_from, _to) = (source.Reader.Template(map?.Required("from") ?? source.Value)!, source.Reader.Template(map?["to"]));
    }

    public override IReadOnlyList<string> SavedFields => ["name", "size"];

    protected override string Subject => _from.Source;

    public override async Task RunAsync(FlowRun run)
    {
        var (path, name) = Render(run.Target.Variables);
        run.Save(Save, new() { ["name"] = name, ["size"] = await run.Session.DownloadAsync(path, name) });
    }

    public override void Rehearse(Rehearsal rehearsal)
    {
        rehearsal.RequireFiles(this);
        var (path, name) = Render(rehearsal.Target.Variables);
        rehearsal.Say(Overwrites.Visible($"download {path} as {name}"));
    }

    private (string Path, string Name) Render(Variables variables)
    {
        var path = _from.Render(variables).AsText();
        var name = _to?.Render(variables).AsText() ?? path[(path.LastIndexOf('/') + 1)..];
        return name is "" or "." or ".." || name.Length > 200 || name.Any(c => c is '/' or '\\' || char.IsControl(c))
            ? throw (_to ?? _from).Place.Error("A download is kept under a plain file name, in the target's own folder. Give one as 'to', with no slash.")
            : (path, name);
    }
}
