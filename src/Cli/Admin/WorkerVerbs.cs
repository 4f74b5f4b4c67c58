using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Admin;

internal static class WorkerVerbs
{
    public static IEnumerable<Command> All()
    {
        yield return List();
        yield return Drain();
    }

    private static Verb List() => new Verb("workers", "List the live workers.") { Verb.Json }.Runs(async call =>
    {
        var workers = await call.Grid.Admin.ListWorkersAsync(call.Cancellation).ToListAsync(call.Cancellation);
        var rows = workers.Select(worker => new[]
        {
            worker.Name, worker.Pool, StateOf(worker), $"{worker.Sessions}", $"{worker.MaxSessions}", worker.AllowLocal ? "yes" : "no", worker.Version, TextTable.Time(worker.StartTime),
        });
        return call.Print(() => JsonOutput.Array(workers.Select(Json)), TextTable.Format([["NAME", "POOL", "STATE", "SESSIONS", "LIMIT", "LOCAL", "VERSION", "STARTED"], .. rows]));
    });

    private static Verb Drain()
    {
        var name = new Argument<string>("WORKER") { Description = "The worker's name." };
        var timeout = Flags.Duration("--timeout", "How long its sessions may go on before they are closed. Default: the worker's --drain-timeout.");
        return new Verb("drain", "Tell a worker to take nothing new, and to stop when its sessions are over.") { name, timeout, Verb.Json }.Runs(async call =>
        {
            var worker = await call.Grid.Admin.DrainWorkerAsync(call.Get(name), call.Get(timeout), call.Cancellation);
            CommandLine.Note($"The worker {worker.Name} is draining. Live sessions: {worker.Sessions}.");
            return call.Print(() => Json(worker));
        });
    }

    private static string StateOf(WorkerInfo worker) => !worker.Responsive ? "silent" : worker.Draining ? "draining" : "ready";

    private static JsonObject Json(WorkerInfo worker) => new()
    {
        ["name"] = worker.Name,
        ["pool"] = worker.Pool,
        ["state"] = StateOf(worker),
        ["sessions"] = worker.Sessions,
        ["max_sessions"] = worker.MaxSessions,
        ["allow_local"] = worker.AllowLocal,
        ["version"] = worker.Version,
        ["start_time"] = worker.StartTime?.UtcDateTime,
    };
}
