using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Admin;

internal static class NamespaceVerbs
{
    public static IEnumerable<Command> All()
    {
        yield return new Command("namespace", "Manage what each namespace's sessions may reach, and how many there may be.") { List(), Set() };
    }

    private static Verb List() => new Verb("ls", "List the namespaces in use.") { Verb.Json }.Runs(async call =>
    {
        var policies = await call.Grid.Admin.ListNamespacesAsync(call.Cancellation).ToListAsync(call.Cancellation);
        return call.Print(() => JsonOutput.Array(policies.Select(Json)), Table(policies));
    });

    private static Verb Set()
    {
        var name = new Argument<string>("NS") { Description = "The namespace. It need not have been used before." };
        var allow = Flags.Texts("--allow", "RULE", "A target, as in db1, *.example.com, 10.0.0.0/8:22 or !10.0.0.1. May be repeated. Replaces the list.");
        var reset = Flags.Switch("--default-targets", "Allow any target again, except link-local addresses and a cluster worker's loopback.");
        var limit = Flags.Text("--max-sessions", "N", "The most live sessions, or 'none'.");
        return new Verb("set", "Change a namespace's policy, for new sessions. What is not given stays.") { name, allow, reset, limit, Verb.Json }.Runs(async call =>
        {
            var change = new NamespaceChange
            {
                AllowedTargets = (call.Get(allow), call.Get(reset)) switch
                {
                    ([_, ..], true) => throw call.Usage("Give either --allow or --default-targets."),
                    ([_, ..] rules, _) => rules,
                    (_, var restore) => restore ? [] : null,
                },
                MaxSessions = call.Get(limit) switch
                {
                    null => null,
                    "none" => NamespaceChange.NoLimit,
                    var text => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
                        ? number
                        : throw call.Usage($"--max-sessions takes a whole number from 0, or 'none', not '{text}'."),
                },
            };
            if (change is { AllowedTargets: null, MaxSessions: null })
            {
                throw call.Usage("Give something to change: --allow, --default-targets or --max-sessions.");
            }

            var policy = await call.Grid.Admin.UpdateNamespaceAsync(call.Get(name), change, call.Cancellation);
            return call.Print(() => Json(policy), Table([policy]));
        });
    }

    private static string Table(IEnumerable<NamespacePolicy> policies) => TextTable.Format(
    [
        ["NAME", "SESSIONS", "LIMIT", "TARGETS"],
        .. policies.Select(policy => new[]
        {
            policy.Name, $"{policy.LiveSessions}", $"{policy.MaxSessions}", policy.AllowedTargets.Count == 0 ? "(default)" : string.Join(' ', policy.AllowedTargets),
        }),
    ]);

    private static JsonObject Json(NamespacePolicy policy) => new()
    {
        ["name"] = policy.Name,
        ["live_sessions"] = policy.LiveSessions,
        ["max_sessions"] = policy.MaxSessions,
        ["allowed_targets"] = JsonOutput.Array(policy.AllowedTargets),
    };
}
