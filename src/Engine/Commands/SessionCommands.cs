using System.Text;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Commands;

/// <summary>What all kinds of command runner share.</summary>
internal static class SessionCommands
{
    private const int MostOutputBytes = 64 << 20;

    /// <summary>Checks a command, takes its place in the session's queue before it returns, and runs it in its turn.</summary>
    public static async Task<CommandResult> RunAsync(this TerminalSession session, ICommandRunner runner, Command command, CancellationToken cancellation)
    {
        Check(command);
        using var turn = session.Turns.Take();
        var deadline = session.NewDeadline(command.Timeout, command.IdleTimeout);
        if (!await deadline.WaitForAsync(turn.Comes, cancellation))
        {
            return new(Outcome.Timeout) { Error = $"The command was not sent: an earlier wait or command on this session took all of its {deadline.Limit}." };
        }

        session.ThrowIfOver();
        session.Log.Record(new Waiting(command.Call, ["the end of a command"]));
        CommandResult? result = null;
        try
        {
            return result = await runner.RunAsync(command, deadline, cancellation);
        }
        finally
        {
            session.Cursor.Rest();
            var summary = result is null ? null : new WaitResult(result.Outcome) { MatchOffset = result.EndOffset, EndOffset = result.EndOffset, Hints = result.Hints };
            session.Log.Record(new Matched(command.Call, summary) { ExitCode = result?.ExitCode, Failed = result is not (null or { Error: null, Signal: null, ExitCode: null or 0 }) });
        }
    }

    /// <summary>The output between two offsets as a command returns it: masked, with overwrites applied, and with no last line end.</summary>
    public static CommandResult ReadOutput(this TerminalSession session, Outcome outcome, long start, long stop)
    {
        var from = Math.Max(Math.Max(start, stop - MostOutputBytes), session.Log.Start);
        var output = Overwrites.Apply(session.Reader.ReadText(new(from), stop, View.Raw, masked: true));
        return new(outcome, output.EndsWith('\n') ? output[..^1] : output)
        {
            StartOffset = start,
            EndOffset = stop,
            Truncated = from > start,
            Masked = session.Transcript.MaskedBetween(from, stop).Count > 0,
        };
    }

    private static void Check(Command command)
    {
        if (Encoding.UTF8.GetByteCount(command.Text) > InputWriter.MostBytes || command.Answers.Count > Wait.MostCases)
        {
            throw new EngineException(Fault.InvalidArgument, "REQUEST_TOO_LARGE", $"A command takes at most 1 MiB and {Wait.MostCases} answers. Copy a longer script to the host, and run it there.");
        }

        if (command.Text.Contains('\0'))
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", "The command holds a NUL character, which no command line takes. Remove it.");
        }

        foreach (var answer in command.Answers)
        {
            answer.Question.Check();
        }
    }
}
