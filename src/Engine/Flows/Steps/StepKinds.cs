using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Flows.Steps;

/// <summary>The kinds of step, with the keys that each takes beside its own.</summary>
internal static class StepKinds
{
    public static readonly string[] CommonKeys = ["name", "when"];

    public static IReadOnlyDictionary<string, (string[] Keys, Func<StepSource, Step> Read)> All { get; } = new Dictionary<string, (string[], Func<StepSource, Step>)>
    {
        ["run"] = (["parse", "answers", "mode", "quiet", "timeout", "idle_timeout", "allow", "save"], source => new RunStep(source)),
        ["expect"] = (["view", "order", "timeout", "idle_timeout", "allow", "save"], source => new ExpectStep(source)),
        ["send"] = (["timeout"], source => new SendStep(source)),
        ["sendline"] = (["timeout"], source => new SendStep(source)),
        ["key"] = (["timeout"], source => new SendStep(source)),
        ["wait"] = (["timeout", "allow", "save"], source => new WaitStep(source)),
        ["upload"] = ([], source => new UploadStep(source)),
        ["download"] = (["save"], source => new DownloadStep(source)),
        ["for"] = (["steps"], source => new ForStep(source)),
        ["sleep"] = ([], source => new SleepStep(source)),
        ["print"] = ([], source => new MessageStep(source)),
        ["fail"] = ([], source => new MessageStep(source)),
    };

    public static Step Read(YamlNode node, FlowReader reader)
    {
        var map = node switch
        {
            YamlMap keys => keys,
            YamlScalar { Value: "wait" } word => new YamlMap(word.Place, [(word, new YamlScalar(word.Place, "", isPlain: true))]),
            _ => throw node.Error("A step starts with what it does, a colon and a space, as in: - run: uptime"),
        };
        switch (map.Entries.Select(entry => entry.Key).Where(key => All.ContainsKey(key.Value)).ToList())
        {
            case [var kind]:
                return All[kind.Value].Read(new(kind.Value, map.Only([kind.Value, .. All[kind.Value].Keys, .. CommonKeys]), reader));
            case [var first, var second, ..]:
                throw second.Error($"A step does one thing, and this one has '{first.Value}' and '{second.Value}'. Put '- ' before '{second.Value}' to start a new step.");
            default:
                var unknown = map.Entries.Select(entry => entry.Key).FirstOrDefault(key => !CommonKeys.Contains(key.Value) && !All.Values.Any(kind => kind.Keys.Contains(key.Value)));
                throw unknown?.Error($"Unknown step '{unknown.Value}'. {Spelling.Suggest(unknown.Value, All.Keys)}")
                    ?? map.Error($"This step does nothing. Add one of: {string.Join(", ", All.Keys)}.");
        }
    }
}
