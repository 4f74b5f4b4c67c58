using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Logs;

internal static class LogVerbs
{
    private const string Formats = "raw|text|asciicast|asciicast-v3";

    public static IEnumerable<Command> All()
    {
        yield return Log();
        yield return Screen();
    }

    private static Verb Log()
    {
        var id = Flags.Session();
        var from = Flags.Number("--from", "OFFSET", "Start at this byte of the output. Default: 0.", 0, long.MaxValue);
        var follow = Flags.Switch("--follow", "Go on until the session is over.");
        follow.Aliases.Add("-f");
        var format = Flags.Text("--format", Formats, "raw, the default, is byte for byte. text is what patterns see. asciicast (v2) is for asciinema.");
        var events = Flags.Switch("--events", "Print the events in place of the output: input, waits, matches, resizes, the end.");
        var verb = new Verb("log", "Print a session's log. With --json, its entries: one array, or with --follow one a line.") { id, from, follow, format, events, Verb.Json };
        return verb.Runs(async call =>
        {
            var start = call.Get(from) ?? 0;
            Func<SessionInfo, ILogWriter> writerFor = (call.Get(format), call.Json, call.Get(events)) switch
            {
                (null, true, _) => session => new JsonLogWriter(session, asLines: call.Get(follow)),
                (null, _, true) => _ => new EventLogWriter(),
                (_, true, _) or (_, _, true) => throw call.Usage("--format cannot go with --json or --events."),
                (null or "raw", _, _) => _ => new RawLogWriter(),
                ("text", _, _) => session => new TextLogWriter(session),
                ("asciicast" or "asciicast-v2", _, _) => session => new AsciicastWriter(session, version: 2),
                ("asciicast-v3", _, _) => session => new AsciicastWriter(session, version: 3),
                var (other, _, _) => throw call.Usage($"--format takes one of {Formats.Replace("|", ", ", StringComparison.Ordinal)}, not '{other}'."),
            };
            var info = await call.Session(id).GetInfoAsync(call.Cancellation);
            var session = call.Grid.Session(info.Id);
            var options = new LogOptions { From = start, EventsOnly = call.Get(events) };
            var writer = writerFor(info);
            await foreach (var entry in call.Get(follow) ? session.WatchAsync(options, call.Cancellation) : session.ReadLogAsync(options, call.Cancellation))
            {
                if (entry is GapEntry gap)
                {
                    CommandLine.Note($"{gap.Size} bytes from offset {gap.Offset} are no longer in the log, which keeps only its newest part.");
                }

                writer.Write(entry);
            }

            writer.Finish();
            return ExitCodes.Success;
        });
    }

    private static Verb Screen()
    {
        var id = Flags.Session();
        return new Verb("screen", "Print what a terminal would show now, without the empty rows at the bottom.") { id, Verb.Json }.Runs(async call =>
        {
            var screen = await call.Session(id).GetScreenAsync(call.Cancellation);
            return call.Print(
                () => new JsonObject
                {
                    ["lines"] = JsonOutput.Array(screen.Lines),
                    ["cols"] = screen.Cols,
                    ["rows"] = screen.Rows,
                    ["cursor_row"] = screen.CursorRow,
                    ["cursor_col"] = screen.CursorCol,
                    ["offset"] = screen.Position.Offset,
                },
                string.Join('\n', screen.Lines).TrimEnd('\n'));
        });
    }
}
