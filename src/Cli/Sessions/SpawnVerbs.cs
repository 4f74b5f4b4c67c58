using System.CommandLine;

namespace ExpectGrid.Cli.Sessions;

internal static class SpawnVerbs
{
    public static IEnumerable<Command> All()
    {
        var flags = new SpawnFlags();
        var verb = new Verb("spawn", "Start a program or a login in a new session, and print its id.");
        flags.AddTo(verb);
        verb.Add(Verb.Json);
        yield return verb.Runs(async call =>
        {
            var (url, command) = flags.Target(call);
            var options = flags.Options(call);
            var session = await call.Grid.SpawnAsync(url, command, options, call.Cancellation);
            var info = call.Json ? await session.GetInfoAsync(call.Cancellation) : null;
            call.Print(() => SessionOutput.Json(info!), session.Id);

            // Only now: a session whose id could not be printed is closed.
            session.Detach();
            return ExitCodes.Success;
        });
    }
}
