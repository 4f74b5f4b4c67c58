using System.CommandLine;
using System.Text.Json.Nodes;
using ExpectGrid.Cli.Rows;
using ExpectGrid.Cli.Sessions;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli.Matching;

internal static class DialogueVerbs
{
    private const int MaxSendBytes = 1 << 20;

    public static IEnumerable<Command> All()
    {
        yield return Send();
        yield return Expect();
        yield return Run();
    }

    private static Verb Send()
    {
        var id = Flags.Session();
        var text = new Argument<string?>("TEXT") { Description = "Sent as given. No backslash is read as an escape.", Arity = ArgumentArity.ZeroOrOne };
        var inputs = new InputFlags();
        var file = Flags.Text("--file", "FILE", "Type a file's bytes, at most 1 MiB. /dev/stdin works too.");
        var pace = Flags.Duration("--pace", "Pause this long after each byte.");
        var timeout = Flags.Duration("--timeout", "How long the far end may take to accept it. Default: 30s.");
        var requestId = Flags.RequestId();
        var verb = new Verb("send", "Type into a session.") { id, text };
        inputs.AddTo(verb);
        Array.ForEach<Option>([file, pace, timeout, requestId, Verb.Json], verb.Add);
        return verb.Runs(async call =>
        {
            var literal = call.Get(text) is { } given ? Input.Text(given) : null;
            var bytes = call.Get(file) is { } path ? Input.Bytes(TextFile.ReadBytes(path, MaxSendBytes)) : null;
            var input = inputs.Read(call, literal, bytes) ?? throw call.Usage("Give something to type: TEXT, --line, --key or --secret-env.");
            var options = new SendOptions { Timeout = call.Get(timeout), Pace = SpawnFlags.PaceOf(call.Get(pace)), RequestId = call.Get(requestId) };
            var sent = await call.Session(id).SendAsync(input, options, call.Cancellation);
            return call.Print(() => new JsonObject { ["bytes_sent"] = sent });
        });
    }

    private static Verb Expect()
    {
        var ids = new Argument<string[]>("ID") { Description = "The session's id or name. With several, the first to match wins, and only its output is consumed.", Arity = ArgumentArity.OneOrMore };
        var patterns = new PatternFlags();
        var eof = Flags.Switch("--eof", "Also accept the end of the output. Its index comes after the patterns'.");
        var view = Flags.Choice<View>("--view", "What the patterns see. Default: text, with no escape codes and \\n line ends.");
        var order = Flags.Choice<MatchOrder>("--order", "Which of several matching patterns wins. Default: the first listed.");
        var peek = Flags.Switch("--peek", "Consume nothing.");
        var timeout = Flags.Duration("--timeout", "Give up after this long, as in 5s, or 'none'. Default: 30s.");
        var idle = Flags.Duration("--idle-timeout", "Give up when no output has come for this long.");
        var requestId = Flags.RequestId();
        var verb = new Verb("expect", "Wait for output, and print it through the match. Patterns count in the order given.") { ids };
        patterns.AddTo(verb);
        Array.ForEach<Option>([eof, view, order, peek, timeout, idle, requestId, Verb.Json], verb.Add);
        return verb.Runs(async call =>
        {
            List<ExpectCase> cases = [.. patterns.Patterns(call).Select(ExpectCase.On), .. call.Get(eof) ? [ExpectCase.Eof] : Array.Empty<ExpectCase>()];
            if (cases.Count == 0)
            {
                throw call.Usage("Give something to wait for: --text, --glob, --regex or --eof.");
            }

            var options = new ExpectOptions
            {
                View = call.Get(view) ?? View.Text,
                Order = call.Get(order) ?? MatchOrder.Listed,
                Peek = call.Get(peek),
                Timeout = call.Get(timeout),
                IdleTimeout = call.Get(idle),
                RequestId = call.Get(requestId),
            };
            try
            {
                if (call.Get(ids) is [var only])
                {
                    return Print(call, only, await call.Grid.Session(only).ExpectAsync(cases, options, call.Cancellation), null);
                }

                var (winner, result) = await call.Grid.ExpectAnyAsync([.. call.Get(ids).Select(id => new SessionWait(call.Grid.Session(id), cases))], options, call.Cancellation);
                CommandLine.Note($"Matched in {winner}.");
                return Print(call, winner!.Id, result, null);
            }
            catch (ExpectException miss)
            {
                return Print(call, miss.Session?.Id, miss.Result, miss);
            }
        });
    }

    private static Verb Run()
    {
        var id = Flags.Session();
        var command = new Argument<string[]>("COMMAND") { Description = "The command. Several words are joined by spaces, as ssh does.", Arity = ArgumentArity.OneOrMore };
        var answers = Flags.Texts("--answer", "QUESTION=REPLY", "When this text appears, type the reply and Enter. May be repeated.");
        var secretAnswers = Flags.Texts("--answer-env", "QUESTION=VAR", "The same, with a secret from this environment variable.");
        var mode = Flags.Text("--mode", "NAME", "A mode of the device's profile to run it in, as in configure.");
        var timeout = Flags.Duration("--timeout", "Interrupt the command after this long, as in 5m, or 'none'. Default: 30s.");
        var idle = Flags.Duration("--idle-timeout", "Interrupt it when no output has come for this long.");
        var keepRunning = Flags.Switch("--keep-running", "Leave a command that times out running.");
        var eof = Flags.Switch("--eof", "The command may end the session with no exit code, as a restart does. That counts as success.");
        var requestId = Flags.RequestId();
        var verb = new Verb("run", "Run a command in a session, print only its output, and exit with its code.") { id, command };
        var rows = new RowOptions();
        rows.AddTo(verb);
        Array.ForEach<Option>([answers, secretAnswers, mode, timeout, idle, keepRunning, eof, requestId, Verb.Json], verb.Add);
        return verb.Runs(async call =>
        {
            var options = new RunOptions
            {
                Answers =
                [
                    .. call.Pairs(answers).Select(answer => new Answer(answer.Key, Input.Line(answer.Value))),
                    .. call.Pairs(secretAnswers).Select(answer => new Answer(answer.Key, Input.Line(Secret.FromEnvironment(answer.Value)))),
                ],
                Parser = rows.Parser(call.Parsed),
                Mode = call.Get(mode),
                Timeout = call.Get(timeout),
                IdleTimeout = call.Get(idle),
                KeepRunning = call.Get(keepRunning),
                AllowEof = call.Get(eof),
                RequestId = call.Get(requestId),
            };
            try
            {
                return Print(call, await call.Session(id).RunAsync(string.Join(' ', call.Get(command)), options, call.Cancellation), null, rows);
            }
            catch (RunException failure)
            {
                return Print(call, failure.Result, failure, rows);
            }
        });
    }

    private static int Print(Invocation call, string? session, ExpectResult result, ExpectException? miss)
    {
        // Text that a timeout left unread will be printed by the wait that consumes it.
        var consumed = result.Outcome == Outcome.Timeout ? "" : result.Before + result.Match;
        call.Print(() => ResultJson.Of(session, result).WithError(miss), consumed.Length == 0 ? null : consumed.EndsWith('\n') ? consumed[..^1] : consumed);
        if (result.BeforeTruncated)
        {
            CommandLine.Note($"The text lacks its start. 'expectgrid log --from {result.BeforeOffset}' has all of it.");
        }

        return miss is null ? ExitCodes.Success : Fail(miss);
    }

    private static int Print(Invocation call, RunResult result, RunException? failure, RowOptions rows)
    {
        call.Print(() => ResultJson.Of(result).WithError(failure), result.Output.Length == 0 || result.Rows is not null ? null : result.Output);
        if (result.Rows is not null && !call.Json)
        {
            rows.Print(call.Parsed, result.Rows);
        }

        if (result.Truncated)
        {
            CommandLine.Note($"The output lacks its start. 'expectgrid log --from {result.StartOffset}' has all of it.");
        }

        // A device has no exit code. Its command succeeded if it printed no error text.
        return failure is null ? ExitCodes.Of(result.ExitCode ?? 0, null) : Fail(failure);
    }

    private static int Fail(GridException error)
    {
        CommandLine.Note(error.Message);
        return ExitCodes.Of(error);
    }
}
