using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Devices;

/// <summary>One command typed at a prompt, and what the device prints up to its next prompt.</summary>
internal sealed class Exchange(Device device, Step step, Command options)
{
    private readonly Echo _echo = new(step.AsksHelp ? step.Lines[0][..^1] : step.Lines[0]);
    private readonly bool _printsLog = device.Profile.LogCommands.Any(log => log.IsMatch(step.Lines[0]));
    private readonly bool _entersMode = device.Profile.Modes.Any(mode => mode.From is not null && mode.Enter == step.Lines[0].Trim());
    private DeviceReader _reader = null!;
    private Cursor? _asking;
    private bool _echoed;
    private bool _textPending = step.Lines.Count > 1;
    private bool _erasePending = step.AsksHelp;
    private bool _passwordSent;
    private long _answeredLine = -1;

    /// <summary>The start of an echo that is wrapped over lines. Null once a line has come that is no echo.</summary>
    private string? _echoSoFar = "";

    public Printout Printout => _reader.Printout;

    /// <summary>The device's error text, or why the command could not go on.</summary>
    public string? Refusal { get; private set; }

    /// <summary>The device still waits at a question that has no answer.</summary>
    public bool IsStuck { get; private set; }

    /// <summary>The unfinished line at which the output stopped.</summary>
    public string Tail => _reader.Tail;

    private TerminalSession Session => device.Session;

    public Task SendAsync(CancellationToken cancellation)
    {
        _reader = new(device, Session.Transcript.End, options.Sender, _printsLog);
        _asking = options.Answers.Count > 0 ? Session.NewCursor(new(_reader.Cursor.Offset)) : null;
        return Session.SendAsync(new(step.Keys, Line: !step.AsksHelp), options.Sender, cancellation);
    }

    public async Task<Outcome> ReadAsync(Deadline deadline, CancellationToken cancellation)
    {
        try
        {
            while (true)
            {
                var (ended, late) = (Session.Transcript.Ended, deadline.Passed);
                foreach (var line in _reader.Read())
                {
                    LookForEcho(line);
                }

                // With no echo before it, a prompt may be one that was already on its way.
                var prompt = _reader.FamiliarPrompt() ?? (device.Prompts.IsRenamed(Tail, step.Lines[0]) ? Tail : null);
                if (prompt is not null && (_echoed || device.Echoes == false || ended) && (!_erasePending || _echo.Is("")))
                {
                    return Arrive(prompt);
                }

                if (prompt is null && !ended && !late && await AnswerAsync(cancellation))
                {
                    continue;
                }

                var unended = prompt is null ? device.Prompts.Before(Tail) : null;
                var doubtful = prompt ?? (unended is not null || device.Prompts.Fits(Tail) ? Tail : null);
                if (doubtful is not null && !ended && _reader.Silence >= device.Profile.Settle)
                {
                    return unended is null ? Arrive(doubtful) : ArriveAfterUnendedOutput();
                }

                if (ended || late || IsStuck)
                {
                    _reader.Stop();
                    return ended ? Outcome.Eof : IsStuck ? Outcome.Matched : Outcome.Timeout;
                }

                await _reader.WaitAsync(deadline, doubtful is not null || _textPending ? device.Profile.Settle : null, cancellation);
            }
        }
        finally
        {
            _asking?.Rest();
        }
    }

    /// <summary>Drops the echo, and with it all that came before.</summary>
    private void LookForEcho(Line line)
    {
        if (_echoed)
        {
            return;
        }

        var afterPrompt = device.Prompts.After(line.Text);
        var joined = afterPrompt ?? (_echoSoFar is null ? null : _echoSoFar + line.Text);

        // Some devices echo the help key, and some do not.
        joined = step.AsksHelp ? joined?.TrimEnd(' ', step.Keys[^1]) : joined;
        _echoed = (joined is not null && _echo.Resembles(joined, line.Raw)) || (device.Echoes == true && step.Lines[0].Length > 0 && _echo.Is(line.Text));
        _echoSoFar = joined is not null && _echo.StartsWith(joined) ? joined : null;
        if (_echoed)
        {
            Printout.Clear();
            _asking?.SkipTo(new(line.End));
        }
    }

    private async ValueTask<bool> AnswerAsync(CancellationToken cancellation)
    {
        if (await _reader.TurnPageAsync(cancellation) || await GiveAnswerAsync(cancellation))
        {
            return true;
        }

        // After help, the device offers the line again for more typing.
        if (_erasePending && _echoed && device.Prompts.After(Tail) is { } offered && _echo.Resembles(offered, offered))
        {
            _erasePending = false;
            await Session.ReplyAsync(new(new string('\b', Math.Max(offered.Length, step.Keys.Length))), options.Sender, cancellation);
            return true;
        }

        // Had the device refused the command, its prompt would have come, and it would run the text as commands.
        if (_textPending && _reader.Silence >= device.Profile.Settle && !device.Prompts.Fits(Tail))
        {
            _textPending = false;
            await Session.ReplyAsync(new(string.Join(Session.Writer.LineEnding, step.Lines.Skip(1)), Line: true), options.Sender, cancellation);
            return true;
        }

        if (_answeredLine == _reader.Cursor.LineStart || MayBeEcho())
        {
            return false;
        }

        if (device.Profile.Questions.FirstOrDefault(question => question.Prompt.IsMatch(Tail)) is { } known)
        {
            _answeredLine = _reader.Cursor.LineStart;
            await _reader.ReplyAsync(known, cancellation);
            return true;
        }

        return _entersMode && device.Profile.Login.Password.IsMatch(Tail) && await GivePasswordAsync(cancellation);
    }

    private bool MayBeEcho() => !_echoed && _echoSoFar is not null && (_echo.StartsWith(_echoSoFar + Tail) || _echo.Is(_echoSoFar + Tail));

    private async ValueTask<bool> GiveAnswerAsync(CancellationToken cancellation)
    {
        if (_asking is null || MayBeEcho())
        {
            return false;
        }

        var search = Search.For(View.Text, options.Answers.Select(answer => answer.Question)) with { Earliest = true };
        if (await _asking.FindAsync(search, Deadline.At(Session.Transcript, _reader.Cursor.Offset), cancellation) is not { Winner: { } asked } finding)
        {
            return false;
        }

        _asking.Consume(finding);
        _answeredLine = _reader.Cursor.LineStart;
        await Session.ReplyAsync(options.Answers[asked.Index].Reply, options.Sender, cancellation);
        return true;
    }

    private async ValueTask<bool> GivePasswordAsync(CancellationToken cancellation)
    {
        var own = device.Credentials.EnablePassword;
        var password = own.Length > 0 ? own : device.Credentials.Password;
        if (_passwordSent || password.Length == 0)
        {
            IsStuck = true;
            Refusal = own.Length > 0 ? "it asked for the enable password again, so that is wrong. Check it"
                : $"it asks for a password{(_passwordSent ? ", and did not take the login password" : "")}. Spawn the session with an enable password";
            return false;
        }

        (_passwordSent, _answeredLine) = (true, _reader.Cursor.LineStart);
        await Session.ReplyAsync(Input.Secret(password), options.Sender, cancellation);
        return true;
    }

    private Outcome ArriveAfterUnendedOutput()
    {
        var rest = _reader.Cursor.Rest();
        Printout.Add(rest with { Text = device.Prompts.Before(rest.Text) ?? "", Masked = rest.Masked is { } masked ? device.Prompts.Before(masked) ?? masked : null });
        return Arrive(device.Prompts.Current);
    }

    private Outcome Arrive(string prompt)
    {
        _reader.Arrive(prompt);
        device.Echoes = _echoed;
        if (step.Lines.Count > 1 && !_textPending)
        {
            var text = step.Lines.Select(line => Session.Secrets.Redact(line).Trim()).ToHashSet();
            Printout.RemoveAll(line => text.Contains(line.Trim()));
        }

        // A log quotes the errors of other commands. The command's own would be all that it printed.
        var profile = device.Profile;
        Refusal = _printsLog && Printout.Lines.Skip(3).Any() ? null
            : Printout.Lines.FirstOrDefault(line => profile.Errors.Any(error => error.IsMatch(line)) && !profile.NotErrors.Any(harmless => harmless.IsMatch(line)))?.Trim();
        return Outcome.Matched;
    }
}
