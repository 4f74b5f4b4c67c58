using System.CommandLine;
using ExpectGrid.Cli.Sessions;

namespace ExpectGrid.Cli.Terminals;

internal static class AttachVerb
{
    public static IEnumerable<Command> All()
    {
        var ids = new Argument<string[]>("ID") { Description = "The session's id or name. With several, each key goes to all of them.", Arity = ArgumentArity.OneOrMore };
        var readOnly = Flags.Switch("--read-only", "Only watch.");
        var take = Flags.Switch("--take-keyboard", "Make all other input, also automation's, wait until you detach.");
        var noResize = Flags.Switch("--no-resize", "Leave the session's size as it is. Default: it follows this terminal's.");
        var detachKey = DetachKey();
        var switchKey = Flags.Text("--switch-key", "KEY", @"With several sessions, the key that shows the next, or 'none'. Default: ctrl-\.");
        var verb = new Verb("attach", "Use a session from this terminal. Exits with its status, or with 0 when you detach.") { ids, readOnly, take, noResize, detachKey, switchKey };
        yield return verb.Runs(async call =>
        {
            var options = new AttachOptions { ReadOnly = call.Get(readOnly), TakeKeyboard = call.Get(take), Resize = !call.Get(noResize) };
            options = options with { DetachKey = KeyOf(call, detachKey, options.DetachKey), SwitchKey = KeyOf(call, switchKey, options.SwitchKey) };
            options.Validate();
            var result = await call.Grid.AttachAsync([.. call.Get(ids).Select(call.Grid.Session)], options, call.Cancellation);
            if (result.Detached)
            {
                NoteOnNewLine($"Detached from {string.Join(", ", result.Sessions.Select(session => session.Name ?? session.Id))}.");
                return ExitCodes.Success;
            }

            return result.Sessions.Select(SessionOutput.Status).ToList().Find(code => code != 0);
        });
    }

    public static Option<string?> DetachKey() => Flags.Text("--detach-key", "KEY", "The key that leaves, as in ctrl-a, or 'none'. Default: ctrl-].");

    public static string? KeyOf(Invocation call, Option<string?> option, string? standard) => call.Get(option) is "none" ? null : call.Get(option) ?? standard;

    /// <summary>The session may have left the cursor in the middle of a line.</summary>
    public static void NoteOnNewLine(string message)
    {
        Console.Error.Write(StandardStream.Error.IsTerminal ? "\n" : "");
        CommandLine.Note(message);
    }
}
