using System.Globalization;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Commands;

/// <summary>
/// Runs commands in a POSIX shell, with no prompt pattern. A command is typed only into a shell that has just finished
/// one or answered a probe, so that it never becomes the input of some other program.
/// </summary>
internal sealed class PosixRunner(TerminalSession session) : ICommandRunner
{
    private const int MostAliasFailures = 3;

    private static readonly TimeSpan FirstProbeLimit = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan FirstProbeSilence = TimeSpan.FromSeconds(5);
    private static readonly Search MarkerEnd = Search.For(View.Raw, Pattern.Regex(@"^(\d{1,18});(\w{0,9})\a"));

    private readonly ShellLine _lines = new();
    private readonly JobNotices _jobs = new();
    private Search? _begin;
    private Search? _end;
    private long _number;
    private bool _hasAnswered;
    private bool _hasRun;
    private bool _hasAliases;
    private int _aliasFailures;
    private int _lastCode;

    /// <summary>The writer's count when the shell was last known to read commands. Any input since may have started something.</summary>
    private long _readyAt = -1;
    private long _answeredAt = -1;

    /// <summary>Many sessions run one command, and typing the aliases would take longer than they save.</summary>
    private bool WantsAliases => _hasRun && _aliasFailures < MostAliasFailures;

    public async Task<CommandResult> RunAsync(Command command, Deadline deadline, CancellationToken cancellation)
    {
        if (command.Mode.Length > 0)
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", $"A POSIX shell has no mode '{command.Mode}'. Modes belong to device profiles: spawn with --profile.");
        }

        var text = session.Codec.Encode(command.Text);
        var cursor = session.NewCursor(new(session.Transcript.End));
        try
        {
            while (session.Keyboard.Free is { IsCompleted: false } free)
            {
                await free.WaitAsync(cancellation);
                deadline.Restart();
            }

            var ready = _readyAt == session.Writer.Count;
            if ((!ready || (WantsAliases && !_hasAliases)) && !await ProbeAsync(cursor, command.Sender, deadline, cancellation))
            {
                return NotSent(deadline);
            }

            (_hasRun, _lastCode) = (true, ready ? _lastCode : 0);
            return await ExecuteAsync(cursor, command, text, deadline, cancellation);
        }
        finally
        {
            cursor.Rest();
        }
    }

    private async Task<bool> ProbeAsync(Cursor cursor, string sender, Deadline deadline, CancellationToken cancellation)
    {
        var (number, search) = (++_number, Search.For(View.Raw, Pattern.Text(_lines.ProbeMarker)));
        var patience = _hasAnswered ? deadline : session.NewDeadline(deadline.Remaining < FirstProbeLimit ? deadline.Remaining : FirstProbeLimit, FirstProbeSilence);

        // Ctrl-C discards input on its way, and a program that it ends may take a line with it. Only then is a probe repeated.
        var pause = session.Writer.LastInterrupt > _answeredAt ? TimeSpan.FromMilliseconds(200) : (TimeSpan?)null;
        for (; ; pause *= 2)
        {
            await session.SendAsync(new((session.Writer.LineIsOpen ? "\x15" : "") + _lines.Probe(number, WantsAliases), Line: true), sender, cancellation);
            var attempt = pause < patience.Remaining ? session.NewDeadline(pause) : patience;
            while (await ReadMarkerAsync(cursor, search, attempt, cancellation) is { } marker)
            {
                if (marker.Number == number)
                {
                    (_hasAnswered, _hasAliases, _answeredAt) = (true, WantsAliases, session.Transcript.End);
                    return true;
                }
            }

            if (!_hasAnswered && (patience.Passed || session.Transcript.Ended))
            {
                throw new EngineException(Fault.FailedPrecondition, "NO_SHELL",
                    $"No POSIX shell answered, so the command was not sent. The output ends with \"{Tail()}\". "
                    + "For a router or another command line, spawn with --profile (try generic). For a program that asks questions, use send and expect.");
            }

            if (patience.Passed || session.Transcript.Ended)
            {
                return session.Transcript.Ended ? throw await session.EndedErrorAsync() : false;
            }
        }
    }

    private async Task<CommandResult> ExecuteAsync(Cursor cursor, Command command, byte[] text, Deadline deadline, CancellationToken cancellation)
    {
        var (number, secret) = (++_number, session.Secrets.AppearIn(command.Text));
        var begin = $"{_lines.BeginMarker}{number};\a";
        var line = ShellLine.Command(text, _lastCode, session.Writer.LineEnding, _hasAliases);
        _readyAt = -1;
        try
        {
            Guard(session.Codec.Encode(begin), secret);
            await TypeAsync(line, new(command.Sender) { Unrecorded = secret }, cancellation);
            var count = session.Writer.Count;
            deadline.Restart();
            var begun = await SkipToBeginAsync(cursor, number, deadline, cancellation);
            var start = begun ? cursor.Position.Offset : session.Transcript.End;
            if ((begun ? await ReadEndAsync(cursor, command, deadline, cancellation) : null) is not { } end)
            {
                return await UnfinishedAsync(command, start, deadline);
            }

            if (end.Value == ShellLine.NoAliases && _hasAliases)
            {
                (_hasAliases, _aliasFailures) = (false, _aliasFailures + 1);
                return await ExecuteAsync(cursor, command, text, deadline, cancellation);
            }

            // Another number is that of a command which started a shell. This command has left that shell.
            _lastCode = int.TryParse(end.Value, CultureInfo.InvariantCulture, out var code) ? code : 0;
            (_readyAt, _answeredAt) = (end.Number == number ? count : -1, session.Transcript.End);
            session.Cursor.SkipTo(cursor.Position);
            var result = session.ReadOutput(Outcome.Matched, start, end.Start);
            result = result with { ExitCode = _lastCode, Output = _jobs.Remove(command.Text, result.Output, notice => session.Note("job", notice)) };
            return end.Number == number ? result : WithoutFarewell(result);
        }
        catch (OperationCanceledException)
        {
            await InterruptAsync(command.Sender);
            throw;
        }
        finally
        {
            Guard(null, secret);
        }
    }

    private void Guard(byte[]? begin, bool secret)
    {
        if (session.Options.AnswersQueries)
        {
            session.Queries.MuteUntil(begin, session.Transcript.End);
        }

        if (secret)
        {
            session.Transcript.Mask(masker => masker.CoverUntil(begin));
        }
    }

    // Quoting can make a command longer than one send may be.
    private async Task TypeAsync(string line, SendOptions options, CancellationToken cancellation)
    {
        for (var at = 0; at < line.Length; at += InputWriter.MostBytes)
        {
            var stop = Math.Min(line.Length, at + InputWriter.MostBytes);
            await session.Writer.SendAsync(new(line[at..stop], Line: stop == line.Length), options, cancellation);
        }
    }

    private async Task<bool> SkipToBeginAsync(Cursor cursor, long number, Deadline deadline, CancellationToken cancellation)
    {
        var search = _begin ??= Search.For(View.Raw, Pattern.Text(_lines.BeginMarker));
        while (await ReadMarkerAsync(cursor, search, deadline, cancellation) is { } marker)
        {
            if (marker.Number == number)
            {
                return true;
            }
        }

        return false;
    }

    private async Task<Marker?> ReadEndAsync(Cursor cursor, Command command, Deadline deadline, CancellationToken cancellation)
    {
        var search = _end ??= Search.For(View.Raw, Pattern.Text(_lines.EndMarker));
        if (command.Answers.Count > 0)
        {
            var questions = Search.For(View.Text, command.Answers.Select(answer => answer.Question)) with { Earliest = true };
            var asking = session.NewCursor(cursor.Position);

            // The end is looked for first: a reply to a command that has finished would be run by the shell.
            while (!deadline.Passed && session.Transcript.End is var seen
                && await cursor.FindAsync(search, Deadline.At(session.Transcript, seen), cancellation) is { Outcome: Outcome.Timeout })
            {
                if (await asking.FindAsync(questions, Deadline.At(session.Transcript, seen), cancellation) is { Winner: { } asked } finding)
                {
                    asking.Consume(finding);
                    await session.ReplyAsync(command.Answers[asked.Index].Reply, command.Sender, cancellation);
                }
                else
                {
                    await deadline.WaitForOutputAsync(seen, cancellation);
                }
            }

            asking.Rest();
        }

        return await ReadMarkerAsync(cursor, search, deadline, cancellation);
    }

    /// <summary>Consumes the next marker that starts as <paramref name="search"/> says.</summary>
    private static async ValueTask<Marker?> ReadMarkerAsync(Cursor cursor, Search search, Deadline deadline, CancellationToken cancellation)
    {
        if (await cursor.FindAsync(search, deadline, cancellation) is not { Outcome: Outcome.Matched } head)
        {
            return null;
        }

        cursor.Consume(head);
        if (await cursor.FindAsync(MarkerEnd, deadline, cancellation) is not { Outcome: Outcome.Matched } rest)
        {
            return null;
        }

        var fields = cursor.TextOf(rest).TrimEnd('\a').Split(';');
        cursor.Consume(rest);
        return new(head.End.Offset - head.Hit.Length, long.Parse(fields[0], CultureInfo.InvariantCulture), fields[1]);
    }

    private async Task<CommandResult> UnfinishedAsync(Command command, long start, Deadline deadline)
    {
        var (ended, stop) = (session.Transcript.Ended, session.Transcript.End);
        var result = session.ReadOutput(ended ? Outcome.Eof : Outcome.Timeout, start, stop);
        session.Cursor.SkipTo(new(stop));
        if (ended)
        {
            var status = await session.Status;
            var error = status is { ExitCode: null, Signal: null } ? $"The session ended during the command, with no exit code: {status.Reason}." : null;
            return WithoutFarewell(result) with { ExitCode = status.ExitCode, Signal = status.Signal, Error = error };
        }

        var hints = StallHints.For(result.Output, interrupted: session.Writer.LastInterrupt >= start);
        if (!command.KeepRunning)
        {
            await InterruptAsync(command.Sender, quitPager: MissExplainer.PagerAt(result.Output) is not null);
        }

        return result with { Hints = hints, Error = $"The command did not finish in {deadline.Limit}, and {(command.KeepRunning ? "is still running" : "was sent Ctrl-C")}." };
    }

    private async Task InterruptAsync(string sender, bool quitPager = false)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(1));
        foreach (var key in quitPager ? new[] { "q", "\x03" } : ["\x03"])
        {
            await ((Task)session.SendAsync(new(key), sender, limit.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private CommandResult NotSent(Deadline deadline) => new(Outcome.Timeout)
    {
        Error = $"The command was not sent: the shell did not answer in {deadline.Limit}.",
        Hints = [$"some program still has the terminal; the output ends with \"{Tail()}\""],
        StartOffset = session.Transcript.End,
        EndOffset = session.Transcript.End,
    };

    /// <summary>Drops the word that an interactive shell prints as it leaves.</summary>
    private static CommandResult WithoutFarewell(CommandResult result)
    {
        var last = result.Output.LastIndexOf('\n');
        return result.Output[(last + 1)..] is "exit" or "logout" ? result with { Output = result.Output[..Math.Max(0, last)] } : result;
    }

    private string Tail() => Overwrites.Visible(session.Reader.ReadTail(0, session.Transcript.End, View.Text, 160));

    private sealed record Marker(long Start, long Number, string Value);
}
