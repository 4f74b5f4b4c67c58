using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Profiles;

namespace ExpectGrid.Engine.Devices;

/// <summary>The exchanges of one call: the caller's lines, and those that change the mode. A method returns false when one has failed.</summary>
internal sealed class CommandRun(Device device, Command command, Deadline deadline)
{
    private readonly Printout _printout = new();
    private Outcome _outcome = Outcome.Matched;
    private string? _error;
    private IReadOnlyList<string> _hints = [];
    private bool _started;

    /// <summary>False if the last exchange stopped short of a prompt.</summary>
    public bool AtPrompt { get; private set; } = true;

    public bool Discarded { get; private set; }

    public CommandResult Result => _printout.ToResult(_outcome, device.LastPrompt.LineStart) with { Error = _error, Hints = _hints };

    public async Task<bool> TypeAsync(IReadOnlyList<Step> steps, CancellationToken cancellation)
    {
        foreach (var (index, step) in steps.Index())
        {
            if (!await ExchangeAsync(step, isCallers: true, cancellation))
            {
                _error += index + 1 < steps.Count ? " The lines after it were not sent." : "";
                return false;
            }
        }

        return true;
    }

    /// <summary>Leaves and enters modes, up to the wanted one.</summary>
    /// <param name="commit">Whether the changes in a mode that is left are committed or discarded. Null leaves that to the device.</param>
    public async Task<bool> GoToAsync(Mode wanted, CancellationToken cancellation, bool? commit = null)
    {
        var way = device.Profile.Lineage(wanted).ToList();
        for (var moves = 0; device.Mode is var mode && mode != wanted; moves++)
        {
            var next = mode is null ? -1 : way.IndexOf(mode);
            if (mode is null || (next < 0 && mode.From is null) || moves > 2 * device.Profile.Modes.Length)
            {
                return Fail($"The profile knows no way to the mode '{wanted.Name}' from the prompt {device.Quote(device.Prompts.Current)}.");
            }

            if (!await (next > 0 ? MoveAsync(way[next - 1].Enter, wanted, cancellation) : LeaveAsync(mode, wanted, commit, cancellation)))
            {
                return false;
            }
        }

        return true;
    }

    private async Task<bool> LeaveAsync(Mode mode, Mode wanted, bool? commit, CancellationToken cancellation)
    {
        var closing = commit is null || mode.Uncommitted?.IsMatch(device.Prompts.Current) == false ? [] : commit.Value ? mode.Commit : mode.Discard;
        foreach (var line in closing)
        {
            if (!await ExchangeAsync(new(0, [line]), isCallers: false, cancellation))
            {
                return false;
            }
        }

        Discarded |= commit == false && !closing.IsEmpty;
        return device.Mode != mode || await MoveAsync(mode.Leave, wanted, cancellation);
    }

    private async Task<bool> MoveAsync(string line, Mode wanted, CancellationToken cancellation)
    {
        var before = device.Mode;
        return await ExchangeAsync(new(0, [line]), isCallers: false, cancellation) && (device.Mode != before
            || Fail($"{device.Quote(line)} did not lead to the mode '{wanted.Name}'. The output ends with {device.QuoteTail()}. Check the account's rights."));
    }

    private async Task<bool> ExchangeAsync(Step step, bool isCallers, CancellationToken cancellation)
    {
        var what = step.Number > 0 ? $"line {step.Number}, {device.Quote(step.Lines[0])}" : device.Quote(step.Lines[0]);
        if (_started && (deadline.Passed || device.Session.Over.IsCancellationRequested))
        {
            _outcome = deadline.Passed ? Outcome.Timeout : Outcome.Eof;
            return Fail($"{(deadline.Passed ? $"The limit of {deadline.Limit} was reached" : "The session ended")} before this could be sent: {what}.");
        }

        var exchange = new Exchange(device, step, command);
        try
        {
            await exchange.SendAsync(cancellation);
        }
        catch (EngineException error) when (_started && error.Reason == "SESSION_ENDED")
        {
            _outcome = Outcome.Eof;
            return Fail($"The session ended before this could be sent: {what}.");
        }

        // Typing slowly is not the device's delay.
        deadline.Restart(keepTotal: _started);
        _started = true;
        _outcome = await exchange.ReadAsync(deadline, cancellation);
        AtPrompt = _outcome == Outcome.Matched && !exchange.IsStuck;
        if (isCallers || !AtPrompt || exchange.Refusal is not null)
        {
            _printout.Add(exchange.Printout);
        }

        _hints = _outcome == Outcome.Timeout ? HintsFor(exchange) : [];
        return _outcome switch
        {
            Outcome.Eof => Fail($"The session ended before the prompt came back after {what}."),
            Outcome.Timeout => Fail($"No prompt came in {deadline.Limit} after {what}."),
            _ => exchange.Refusal is not { } refusal || Fail($"The device refused {what}: {Views.Overwrites.Visible(refusal).TrimEnd('.')}."),
        };
    }

    private string[] HintsFor(Exchange exchange) => (exchange.Tail.Trim(), device.Quote(exchange.Printout.Last ?? "")) switch
    {
        ("", _) => [],
        (var tail, var shown) when tail.Contains("more", StringComparison.OrdinalIgnoreCase) => [$"the output ends at {shown}; if that is a pager, add it to the profile's pagers"],
        ([.., '#' or '>' or '$' or '%'], var shown) => [$"the output ends at {shown}, which is not known as a prompt of the profile '{device.Profile.Name}'"],
        ([.., ':' or '?' or ']' or ')'], var shown) => [$"the output ends at {shown}; if that is a question, give the command an answer to it"],
        _ => [],
    };

    private bool Fail(string error)
    {
        _error = error;
        return false;
    }
}
