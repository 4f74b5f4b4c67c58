using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Matching;

internal static class TriggerVerbs
{
    public static IEnumerable<Command> All()
    {
        yield return new Command("trigger", "Manage standing patterns, which reply while no client is connected.") { Add(), List(), Remove() };
    }

    private static Verb Add()
    {
        var id = Flags.Session();
        var patterns = new PatternFlags();
        var reply = Flags.Text("--reply", "TEXT", "Type this at each match.");
        var inputs = new InputFlags();
        var name = Flags.Text("--name", "N", "Unique in the session. Default: chosen by the worker.");
        var view = Flags.Choice<View>("--view", "What the pattern sees: text, the default, or raw.");
        view.HelpName = "text|raw";
        var once = Flags.Switch("--once", "Remove the trigger after its first match.");
        var verb = new Verb("add", "Add a trigger, and print its name. 'log --events' shows its matches.") { id };
        patterns.AddTo(verb);
        verb.Add(reply);
        inputs.AddTo(verb);
        Array.ForEach<Option>([name, view, once, Verb.Json], verb.Add);
        return verb.Runs(async call =>
        {
            var pattern = patterns.Patterns(call).ToArray() is [var one] ? one : throw call.Usage("Give one pattern: --text, --glob or --regex.");
            var options = new TriggerOptions
            {
                Name = call.Get(name),
                Reply = inputs.Read(call, call.Get(reply) is { } text ? Input.Text(text) : null),
                View = call.Get(view) ?? View.Text,
                Once = call.Get(once),
            };
            var trigger = await call.Session(id).AddTriggerAsync(pattern, options, call.Cancellation);
            return call.Print(() => new JsonObject { ["name"] = trigger.Name }, trigger.Name);
        });
    }

    private static Verb List()
    {
        var id = Flags.Session();
        return new Verb("ls", "List a session's triggers.") { id, Verb.Json }.Runs(async call =>
        {
            var triggers = await call.Session(id).ListTriggersAsync(call.Cancellation);
            var rows = triggers.Select(trigger => new[] { trigger.Name, JsonOutput.Name(trigger.View), trigger.Once ? "yes" : "no", trigger.Pattern.ToString() });
            return call.Print(() => JsonOutput.Array(triggers.Select(Json)), TextTable.Format([["NAME", "VIEW", "ONCE", "PATTERN"], .. rows]));
        });
    }

    private static Verb Remove()
    {
        var id = Flags.Session();
        var name = new Argument<string>("NAME") { Description = "The trigger's name." };
        return new Verb("rm", "Remove a trigger.") { id, name, Verb.Json }.Runs(async call =>
        {
            await call.Session(id).RemoveTriggerAsync(call.Get(name), call.Cancellation);
            return call.Print(() => new JsonObject { ["name"] = call.Get(name) });
        });
    }

    private static JsonObject Json(TriggerInfo trigger) => new()
    {
        ["name"] = trigger.Name,
        ["kind"] = JsonOutput.Name(trigger.Pattern.Kind),
        ["pattern"] = trigger.Pattern.Value,
        ["ignore_case"] = trigger.Pattern.IgnoreCase,
        ["line_mode"] = trigger.Pattern.LineMode,
        ["view"] = JsonOutput.Name(trigger.View),
        ["once"] = trigger.Once,
    };
}
