using System.CommandLine;

namespace ExpectGrid.Cli.Sessions;

internal static class SpawnVerbs
{
    public static IEnumerable<Command> All()
    {
        var flags = new SpawnFlags();
        var attach = Flags.Switch("--attach", "Stand in for the program: its output byte for byte, its input, its signals and its exit status. Prints no id.");

        // For 'script', whose spawn must not return before the program runs, and must fail if that is missing.
        var startedFile = new Option<string?>("--started-file") { Hidden = true };
        var verb = new Verb("spawn", "Start a program or a login in a new session, and print its id.");
        flags.AddTo(verb);
        Array.ForEach<Option>([attach, startedFile, Verb.Json], verb.Add);
        yield return verb.Runs(call => call.Get(attach) ? StandInAsync(call, flags, call.Get(startedFile)) : SpawnAsync(call, flags));
    }

    private static async Task<int> SpawnAsync(Invocation call, SpawnFlags flags)
    {
        var (url, command) = flags.Target(call);
        var options = flags.Options(call);
        var session = await call.Grid.SpawnAsync(url, command, options, call.Cancellation);
        var info = call.Json ? await session.GetInfoAsync(call.Cancellation) : null;
        call.Print(() => SessionOutput.Json(info!), session.Id);

        // Only now: a session whose id could not be printed is closed.
        session.Detach();
        return ExitCodes.Success;
    }

    private static async Task<int> StandInAsync(Invocation call, SpawnFlags flags, string? startedFile)
    {
        if (call.Json)
        {
            throw call.Usage("--attach prints only the program's output, so it cannot go with --json.");
        }

        var (url, command) = flags.Target(call);
        var options = flags.Options(call);
        void Report(string outcome)
        {
            if (startedFile is not null)
            {
                File.WriteAllText(startedFile, $"{outcome}\n");
                startedFile = null;
            }
        }

        // Not call.Grid: it would say on the program's terminal that it has started the local grid.
        await using var grid = GridClient.Connect();
        if (url.Length == 0)
        {
            call.LeaveSignalsAlone();
        }

        try
        {
            var ended = await grid.SpawnAttachedAsync(url, command, options, _ => Report("STARTED"), call.Cancellation);
            if (ended.Signal is { } signal)
            {
                ThisProcess.DieBy(signal);
            }

            return SessionOutput.Status(ended);
        }
        catch (GridException error) when (startedFile is not null)
        {
            Report($"{error.Reason} {error.Message.ReplaceLineEndings(" ")}");
            return ExitCodes.Error;
        }
        catch (OperationCanceledException) when (!call.Cancellation.IsCancellationRequested)
        {
            throw new InterruptedException(128 + 2);
        }
    }
}
