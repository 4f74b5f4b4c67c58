using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Sessions;

internal static class SessionVerbs
{
    private static readonly SessionState[] States = [SessionState.Starting, SessionState.Running, SessionState.Ended, SessionState.Failed, SessionState.Lost];

    public static IEnumerable<Command> All()
    {
        yield return Wait();
        yield return Show();
        yield return List();
        yield return Close();
        yield return Delete();
        yield return Signal();
        yield return Resize();
    }

    private static Verb Wait()
    {
        var id = Flags.Session();
        var timeout = Flags.Duration("--timeout", "Give up after this long. Default: none.");
        return new Verb("wait", "Wait for a session to end, and exit with its status.") { id, timeout, Verb.Json }.Runs(async call =>
        {
            try
            {
                var ended = await call.Session(id).WaitAsync(call.Get(timeout), call.Cancellation);
                call.Print(() => SessionOutput.Json(ended));
                return SessionOutput.Status(ended);
            }
            catch (GridException error) when (error.Reason == "TIMEOUT" && call.Json)
            {
                JsonOutput.Write(SessionOutput.Json(await call.Session(id).GetInfoAsync(call.Cancellation)).WithError(error));
                return ExitCodes.Timeout;
            }
        });
    }

    private static Verb Show()
    {
        var id = Flags.Session();
        return new Verb("show", "Print a session's record.") { id, Verb.Json }.Runs(async call =>
        {
            var session = await call.Session(id).GetInfoAsync(call.Cancellation);
            return call.Print(() => SessionOutput.Json(session), SessionOutput.Details(session));
        });
    }

    private static Verb List()
    {
        var labels = Flags.Texts("--label", "K=V", "Only sessions with this label. May be repeated.");
        var states = Flags.Texts("--state", "STATE", "Only sessions that are starting, running, ended, failed or lost. May be repeated.");
        var limit = Flags.Number("--limit", "N", "Only the newest N.", 1);
        var quiet = Flags.Switch("--quiet", "Print only the ids.");
        quiet.Aliases.Add("-q");
        return new Verb("ls", "List sessions, newest first.") { labels, states, limit, quiet, Verb.Json }.Runs(async call =>
        {
            var filter = new SessionFilter { Labels = call.Pairs(labels), States = [.. (call.Get(states) ?? []).Select(state => StateNamed(call, state))] };
            var sessions = await call.Grid.ListSessionsAsync(filter, call.Cancellation).Take((int)(call.Get(limit) ?? int.MaxValue)).ToListAsync(call.Cancellation);
            var text = !call.Get(quiet) ? SessionOutput.Table(sessions) : sessions.Count > 0 ? string.Join('\n', sessions.Select(session => session.Id)) : null;
            return call.Print(() => JsonOutput.Array(sessions.Select(SessionOutput.Json)), text);
        });
    }

    private static Verb Close()
    {
        var id = Flags.Session();
        var grace = Flags.Duration("--grace", "The time between the hang-up and the kill. Default: 2s.");
        return new Verb("close", "End a session: hang up, then kill what is left. Its record and log stay.") { id, grace, Verb.Json }.Runs(async call =>
        {
            var closed = await call.Session(id).CloseAsync(call.Get(grace), call.Cancellation);
            return call.Print(() => SessionOutput.Json(closed));
        });
    }

    private static Verb Delete()
    {
        var id = Flags.Session();
        var force = Flags.Switch("--force", "Close the session first, if it is live.");
        var verb = new Verb("delete", "Delete the record and the log of a session that is over.") { id, force, Verb.Json };
        verb.Aliases.Add("rm");
        return verb.Runs(async call =>
        {
            // By id, so that a repeated call cannot reach an older session of the same name.
            var session = await (call.Get(force) ? call.Session(id).CloseAsync(null, call.Cancellation) : call.Session(id).GetInfoAsync(call.Cancellation));
            await call.Grid.Session(session.Id).DeleteAsync(call.Cancellation);
            return call.Print(() => new JsonObject { ["id"] = session.Id });
        });
    }

    private static Verb Signal()
    {
        var id = Flags.Session();
        var signal = new Argument<string>("SIGNAL") { Description = "A name, as in TERM or SIGTERM, or a Linux number." };
        return new Verb("signal", "Send a signal to a session's program.") { id, signal, Verb.Json }.Runs(async call =>
        {
            await call.Session(id).SignalAsync(call.Get(signal), call.Cancellation);
            return call.Print(() => new JsonObject { ["signal"] = call.Get(signal) });
        });
    }

    private static Verb Resize()
    {
        var id = Flags.Session();
        var size = new Argument<string[]>("COLS ROWS") { Description = "The new width and height.", Arity = new(0, 2) };
        var cols = Flags.Number("--cols", "C", "The new width. Default: as it is.", 1, 2000);
        var rows = Flags.Number("--rows", "R", "The new height. Default: as it is.", 1, 2000);
        return new Verb("resize", "Change the size of a session's terminal.") { id, size, cols, rows, Verb.Json }.Runs(async call =>
        {
            var (width, height) = (call.Get(size), (int?)call.Get(cols), (int?)call.Get(rows)) switch
            {
                ([var c, var r], null, null) when int.TryParse(c, CultureInfo.InvariantCulture, out var w) && int.TryParse(r, CultureInfo.InvariantCulture, out var h) => (w, h),
                ([], var w, var h) when (w ?? h) is not null => (w, h),
                _ => throw call.Usage("Give the new size as two numbers, or with --cols and --rows."),
            };
            var now = width is null || height is null ? await call.Session(id).GetInfoAsync(call.Cancellation) : null;
            await call.Session(id).ResizeAsync(width ??= now!.Cols, height ??= now!.Rows, call.Cancellation);
            return call.Print(() => new JsonObject { ["cols"] = width, ["rows"] = height });
        });
    }

    private static SessionState StateNamed(Invocation call, string name) =>
        Array.Find(States, state => JsonOutput.Name(state) == name) is not SessionState.Unknown and var found
            ? found
            : throw call.Usage($"--state takes one of {string.Join(", ", States.Select(state => JsonOutput.Name(state)))}, not '{name}'.");
}
