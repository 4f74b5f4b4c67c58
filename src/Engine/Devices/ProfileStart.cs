using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Profiles;
using ExpectGrid.Engine.Sessions;

namespace ExpectGrid.Engine.Devices;

/// <summary>Brings a new session to where it takes commands: login, enable, set-up.</summary>
internal static class ProfileStart
{
    private const string Sender = "login";
    private const string EnableMode = "enable";

    /// <param name="credentials">Null for a POSIX shell that needs no login.</param>
    public static async Task<ICommandRunner> StartAsync(this TerminalSession session, Profile profile, Credentials? credentials, TimeSpan? timeout, CancellationToken cancellation)
    {
        session.Writer.LineEnding = profile.LineEnding;
        session.Writer.Pace ??= profile.Pace is var (bytes, delay) ? new(bytes, delay) : null;
        if (profile.IsPosix && credentials is null && profile.Setup.IsEmpty)
        {
            return new PosixRunner(session);
        }

        using var turn = session.Turns.Take();
        await turn.Comes.WaitAsync(cancellation);
        var (device, deadline) = (new Device(session, profile, credentials ?? new()), session.NewDeadline(timeout));
        if (credentials is not null || !profile.IsPosix)
        {
            await new Login(device, Sender, deadline, cancellation).RunAsync();
        }

        if (device.Credentials.EnablePassword.Length > 0 && profile.Modes.FirstOrDefault(mode => mode.Name == EnableMode) is { } enable
            && !profile.Lineage(device.Mode).Contains(enable))
        {
            var run = new CommandRun(device, new("") { Sender = Sender }, deadline);
            if (!await run.GoToAsync(enable, cancellation))
            {
                throw new EngineException(Fault.PermissionDenied, "ENABLE_FAILED", run.Result.Error!);
            }
        }

        ICommandRunner runner = profile.IsPosix ? new PosixRunner(session) : new DeviceRunner(device);
        foreach (var command in profile.Setup)
        {
            Judge(session, command, await runner.RunAsync(new(command) { Sender = Sender, KeepRunning = true }, deadline, cancellation));
        }

        session.Cursor.Rest();
        return runner;
    }

    private static void Judge(TerminalSession session, string command, CommandResult result)
    {
        var message = $"Login worked, but setting the session up did not. {result.Error}{string.Concat(result.Hints.Select(hint => $" Hint: {hint}."))} Check that the profile fits the device.";
        if (result.Outcome != Outcome.Matched)
        {
            throw result.Outcome == Outcome.Timeout ? new EngineException(Fault.DeadlineExceeded, "LOGIN_TIMEOUT", message) : new(Fault.FailedPrecondition, "CONNECTION_CLOSED", message);
        }

        if (result.Error is not null || result.ExitCode > 0)
        {
            session.Note("setup_refused", result.Error ?? $"\"{command}\" ended with exit code {result.ExitCode}.");
        }
    }
}
