using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Admin;

internal static class AuditVerb
{
    private const int DefaultLimit = 100;

    public static IEnumerable<Command> All()
    {
        var space = Flags.Text("--namespace", "NS", "Only this namespace's events.");
        var caller = Flags.Text("--caller", "NAME", "Only those of the caller with this name or token id.");
        var action = Flags.Text("--action", "ACTION", "Only this action, as in session.type or call.refused.");
        var target = Flags.Text("--target", "ID", "Only those about the session, job or token with this id.");
        var since = Flags.Duration("--since", "Only those of the last while, as in 2h or 7d; 'none' for all.");
        var limit = Flags.Number("--limit", "N", $"Only the newest N. Default: {DefaultLimit}, or all with --since.", 1);
        yield return new Verb("audit", "Print who opened, typed into, watched or closed what, newest first.") { space, caller, action, target, since, limit, Verb.Json }.Runs(async call =>
        {
            var filter = new AuditFilter
            {
                Namespace = call.Get(space),
                Caller = call.Get(caller),
                Action = call.Get(action),
                Target = call.Get(target),
                Since = call.Get(since) is { Ticks: >= 0 } age ? DateTimeOffset.UtcNow - age : null,
            };
            var most = (int)(call.Get(limit) ?? (call.Get(since) is null ? DefaultLimit : int.MaxValue));
            var events = await call.Grid.Admin.ListAuditEventsAsync(filter, call.Cancellation).Take(most).ToListAsync(call.Cancellation);
            if (events.Count == most && call.Get(limit) is null)
            {
                CommandLine.Note($"These are the newest {most} events. --limit or --since shows more.");
            }

            var rows = events.Select(entry => new[] { TextTable.Time(entry.Time), entry.Namespace, entry.Caller, entry.Address, entry.Action, entry.Target, entry.ErrorReason, entry.Detail });
            return call.Print(() => JsonOutput.Array(events.Select(Json)), TextTable.Format([["TIME", "NAMESPACE", "CALLER", "FROM", "ACTION", "TARGET", "ERROR", "DETAIL"], .. rows]));
        });
    }

    private static JsonObject Json(AuditEvent entry) => new()
    {
        ["time"] = entry.Time.UtcDateTime,
        ["namespace"] = entry.Namespace,
        ["caller"] = entry.Caller,
        ["token_id"] = entry.TokenId,
        ["address"] = entry.Address,
        ["action"] = entry.Action,
        ["target"] = entry.Target,
        ["detail"] = entry.Detail,
        ["error_reason"] = entry.ErrorReason,
    };
}
