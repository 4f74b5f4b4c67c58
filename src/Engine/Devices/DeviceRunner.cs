using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Profiles;

namespace ExpectGrid.Engine.Devices;

/// <summary>Runs commands on a device's command line: line by line, each at a prompt, and none after one that failed.</summary>
internal sealed class DeviceRunner(Device device) : ICommandRunner
{
    /// <summary>For leaving a mode after a failure, when the command's own time may be up.</summary>
    private static readonly TimeSpan CleanUpLimit = TimeSpan.FromSeconds(15);

    public async Task<CommandResult> RunAsync(Command command, Deadline deadline, CancellationToken cancellation)
    {
        var session = device.Session;
        var mode = command.Mode.Length == 0 ? null : ModeNamed(command.Mode);
        var steps = CommandLines.Split(command.Text, device.Profile);
        session.Codec.Encode(command.Text);
        while (session.Keyboard.Free is { IsCompleted: false } free)
        {
            await free.WaitAsync(cancellation);
            deadline.Restart();
        }

        if (!await device.FindPromptAsync(command.Sender, deadline, cancellation))
        {
            return session.Transcript.Ended ? throw await session.EndedErrorAsync() : NotSent(deadline);
        }

        var (origin, run) = (device.Mode, new CommandRun(device, command, deadline));
        try
        {
            if ((mode is null || await run.GoToAsync(mode, cancellation)) && await run.TypeAsync(steps, cancellation) && mode is not null && origin is not null)
            {
                await run.GoToAsync(origin, cancellation, commit: true);
            }
        }
        catch (OperationCanceledException)
        {
            if (await device.InterruptAsync(command.Sender) && mode is not null)
            {
                await AbandonAsync(origin, command);
            }

            throw;
        }

        var result = run.Result;
        if (result.Error is not null && result.Outcome != Outcome.Eof)
        {
            var leftRunning = result.Outcome == Outcome.Timeout && command.KeepRunning;
            var atPrompt = run.AtPrompt || (!leftRunning && await device.InterruptAsync(command.Sender));
            var fate = run.AtPrompt ? ""
                : result.Outcome != Outcome.Timeout ? atPrompt ? "" : " The device still waits at that question, which send can answer."
                : leftRunning ? " It is still running." : atPrompt ? " It was interrupted." : " It was sent an interrupt, but the prompt has not come back.";
            result = result with { Error = result.Error + fate + (atPrompt && mode is not null ? await AbandonAsync(origin, command) : "") };
            return atPrompt ? WithPrompt(result) : result;
        }

        return result.Outcome == Outcome.Eof ? await WithStatusAsync(result) : WithPrompt(result);
    }

    /// <summary>Discards what is not committed, and returns to a mode. The result is a sentence for the error, or empty.</summary>
    private async Task<string> AbandonAsync(Mode? origin, Command command)
    {
        var run = new CommandRun(device, command with { Answers = [] }, device.Session.NewDeadline(CleanUpLimit));
        return origin is not null && !await run.GoToAsync(origin, CancellationToken.None, commit: false) ? $" Returning to the mode '{origin.Name}' failed too. {run.Result.Error}"
            : run.Discarded ? " The changes were discarded." : "";
    }

    private Mode ModeNamed(string name) => device.Profile.Modes.FirstOrDefault(mode => mode.Name == name) ?? throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST",
        $"The profile '{device.Profile.Name}' has no mode '{name}'. {Spelling.Suggest(name, device.Profile.Modes.Select(mode => mode.Name))}");

    private CommandResult WithPrompt(CommandResult result) => result with { Prompt = device.Session.Secrets.Redact(device.Prompts.Current) };

    /// <summary>A device has no exit codes. That of a program which carries its session, such as ssh, is not the command's.</summary>
    private async Task<CommandResult> WithStatusAsync(CommandResult result) =>
        await device.Session.Status is { Reason: { Length: > 0 } reason } ? result with { Hints = [reason] } : result;

    private CommandResult NotSent(Deadline deadline)
    {
        var (session, tail) = (device.Session, device.QuoteTail());
        return deadline.Passed
            ? new(Outcome.Timeout)
            {
                Error = $"The command was not sent: the device did not come to its prompt in {deadline.Limit}.",
                Hints = [$"the output ends with {tail}; " + (session.Writer.LineIsOpen ? "the last input had no Enter after it: send the key ctrl-u to drop it" : "answer or interrupt that with send")],
                StartOffset = session.Transcript.End,
                EndOffset = session.Transcript.End,
            }
            : throw new EngineException(Fault.FailedPrecondition, "LOGGED_OUT", $"The device has logged this session out, so the command was not sent. The output ends with {tail}. Spawn a new session.");
    }
}
