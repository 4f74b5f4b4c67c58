using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Profiles;
using ExpectGrid.Engine.Sessions;

namespace ExpectGrid.Engine.Devices;

/// <summary>The dialogue from the first byte to the first prompt. The password is typed at most once.</summary>
internal sealed class Login(Device device, string sender, Deadline deadline, CancellationToken cancellation)
{
    /// <summary>The silence that tells a question or a prompt from a banner's line that is still arriving, where a mistake would do harm.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(300);

    private readonly DeviceReader _reader = new(device, 0, sender);
    private readonly LoginRules _rules = device.Profile.Login;
    private bool _userSent;
    private bool _passwordSent;

    /// <summary>Nothing but line ends has come since a name or the password was typed.</summary>
    private bool _awaitsVerdict;

    /// <summary>Enter was pressed unasked, and the device may yet take it for an answer.</summary>
    private bool _enterInFlight;
    private int _wakes;
    private string? _refusal;
    private string? _unconfirmed;

    /// <summary>The unfinished line at which Enter was last pressed unasked.</summary>
    private (string Text, long Start) _woken = ("", 0);

    private bool Authenticated => _passwordSent || device.Credentials.Authenticated;

    public async Task RunAsync()
    {
        while (true)
        {
            var (ended, late) = (device.Session.Transcript.Ended, deadline.Passed);
            foreach (var line in _reader.Read())
            {
                _awaitsVerdict &= !_passwordSent || line.Text.Trim(' ', '*').Length == 0;
                _refusal = Authenticated && _rules.Refusals.Any(refusal => refusal.IsMatch(line.Text)) ? line.Shown : _refusal;
            }

            if (ended)
            {
                throw _refusal is not null ? Refused(_refusal) : await ClosedAsync();
            }

            // A shell's line editor sends CR after a prompt that fills its row.
            var (silence, act) = NextMove(device.Profile.IsPosix && string.IsNullOrWhiteSpace(_reader.Tail) ? _reader.Cursor.Rest().Text : _reader.Tail);
            if (silence <= _reader.Silence && act is null)
            {
                _reader.Arrive(_reader.Tail);
                return;
            }

            if (late)
            {
                throw TimedOut();
            }

            await (silence <= _reader.Silence && act is not null ? act() : _reader.WaitAsync(deadline, silence, cancellation));
        }
    }

    /// <summary>What to do once the device has been silent for some time. No act means that login is done, and no time that there is nothing to do.</summary>
    private (TimeSpan? Silence, Func<Task>? Act) NextMove(string tail)
    {
        var ready = _enterInFlight ? Pause : TimeSpan.Zero;
        if (device.Profile.Pagers.Any(pager => pager.Prompt.IsMatch(tail)))
        {
            return (TimeSpan.Zero, () => _reader.TurnPageAsync(cancellation).AsTask());
        }

        if (_rules.Questions.FirstOrDefault(question => question.Prompt.IsMatch(tail)) is { } asked)
        {
            return (ready, () => TypeAsync(new(asked.Reply, asked.Enter)));
        }

        var asksPassword = _rules.Password.IsMatch(tail);
        if (_rules.Refusals.Any(refusal => refusal.IsMatch(tail)) && (Authenticated || asksPassword))
        {
            return (Pause, () => throw Refused(_reader.Cursor.Rest().Shown));
        }

        if (asksPassword || _rules.User.IsMatch(tail))
        {
            return (Authenticated || (_userSent && !asksPassword) ? Pause : ready, () => GiveAsync(asksPassword));
        }

        if (device.Prompts.Fits(tail))
        {
            var repeated = tail.Trim() == _unconfirmed;
            return (Authenticated || repeated ? TimeSpan.Zero : Pause, repeated || !_rules.ConfirmPrompt ? null : () => ConfirmAsync(tail));
        }

        if (_refusal is { } refused)
        {
            return (device.Profile.Settle, () => throw Refused(refused));
        }

        // A shell's prompt can be anything. It is the line that Enter brings back.
        var mayBeShell = device.Profile.IsPosix && tail.Trim(' ', '*').Length > 0;
        if (mayBeShell && tail == _woken.Text && _reader.Cursor.LineStart > _woken.Start)
        {
            return (TimeSpan.Zero, null);
        }

        // Enter must not answer a question that the profile does not know.
        var wakes = _rules.WakeAfter > TimeSpan.Zero && (!_awaitsVerdict || mayBeShell) && tail.TrimEnd() is not [.., ':' or '?' or ']' or ')'];
        return (wakes ? _rules.WakeAfter * ((1 << Math.Min(_wakes + 1, 8)) - 1) : null, () => WakeAsync(tail));
    }

    private Task GiveAsync(bool password)
    {
        var value = password ? device.Credentials.Password : device.Credentials.User;
        if (_passwordSent || (_userSent && !password))
        {
            throw Refused(_refusal);
        }

        if (value.Length == 0)
        {
            throw new EngineException(Fault.FailedPrecondition, "CREDENTIALS_MISSING", $"The far end asks {device.Quote(_reader.Cursor.Rest().Shown)}, and no "
                + (password ? "password was given. Give one (--password-env VAR)." : "user was given. Put one in the URL, or give one (--user NAME)."));
        }

        (_userSent, _passwordSent, _awaitsVerdict) = (_userSent || !password, password, true);
        return TypeAsync(password ? Input.Secret(value) : new(value, Line: true));
    }

    private async Task ConfirmAsync(string prompt)
    {
        await TypeAsync(Input.Enter);
        (_unconfirmed, _enterInFlight, _awaitsVerdict) = (prompt.Trim(), true, false);
    }

    private Task WakeAsync(string tail)
    {
        (_wakes, _enterInFlight, _woken) = (_wakes + 1, true, (tail, _reader.Cursor.LineStart));
        return device.Session.ReplyAsync(Input.Enter, sender, cancellation);
    }

    private Task TypeAsync(Input input)
    {
        _enterInFlight = false;
        _reader.Cursor.DropRest();
        return device.Session.ReplyAsync(input, sender, cancellation);
    }

    private EngineException Refused(string? message) => new(Fault.PermissionDenied, "LOGIN_FAILED", message?.TrimEnd().EndsWith(':') == true
        ? $"The far end wants the password changed: {device.Quote(message)}. Spawn a session with no profile, attach to it, and change it."
        : $"The far end refused the login: {(message is null ? "it asked again" : device.Quote(message))}. "
            + (_passwordSent ? "The user name or the password is wrong. It was tried only once." : "Check the user name."));

    private async Task<EngineException> ClosedAsync()
    {
        var how = await device.Session.Status is { ExitCode: { } code } ? $"ended with exit code {code}" : "closed the link";
        return new(Fault.FailedPrecondition, "CONNECTION_CLOSED", $"The far end {how} {(_passwordSent ? "after the password" : "before login was done")}. {WhatCame()} "
            + (_passwordSent ? "Check the password and the account's rights." : "A device does so when all its lines are busy, or an access list refuses the worker."));
    }

    private EngineException TimedOut() => new(Fault.DeadlineExceeded, "LOGIN_TIMEOUT",
        $"No prompt of the profile '{device.Profile.Name}' came in {deadline.Limit}. {WhatCame()} " + (device.Session.Transcript.End == 0
            ? "Check the port, the cable and the baud rate."
            : "If that is a prompt or a question, choose another profile or add it to one of your own. If the device is slow, raise the connect timeout."));

    private string WhatCame() => device.Session.Transcript.End == 0 ? "It printed nothing." : $"The output ends with {device.QuoteTail()}.";
}
