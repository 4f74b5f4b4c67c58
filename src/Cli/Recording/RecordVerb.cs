using System.CommandLine;
using ExpectGrid.Cli.Sessions;
using ExpectGrid.Cli.Terminals;

namespace ExpectGrid.Cli.Recording;

internal static class RecordVerb
{
    private const string DefaultFile = "flow.yaml";

    public static IEnumerable<Command> All()
    {
        var flags = new SpawnFlags();
        var output = Flags.Text("--output", "FILE", $"Where to write the flow. Default: {DefaultFile}.");
        output.Aliases.Add("-o");
        var force = Flags.Switch("--force", "Replace the file if it exists.");
        var detachKey = AttachVerb.DetachKey();
        var verb = new Verb("record", "Hold a dialogue by hand, and write a flow that repeats it. With no target, records sh.") { output, force, detachKey };
        flags.AddTo(verb);
        yield return verb.Runs(async call =>
        {
            var (url, command) = flags.Target(call, otherwise: "sh");
            var path = call.Get(output) ?? DefaultFile;
            var tape = new Tape();
            var attach = new AttachOptions { Inline = true, OnInput = tape.AddKeys, OnOutput = tape.AddOutput };
            attach = attach with { DetachKey = AttachVerb.KeyOf(call, detachKey, attach.DetachKey) };
            attach.Validate();
            var options = flags.Options(call);
            CheckWritable(path, call.Get(force));

            await using var session = await call.Grid.SpawnAsync(url, command, options, call.Cancellation);
            CommandLine.Note($"Recording session {session.Id}. End the program{(attach.DetachKey is { } key ? $", or press {key}," : "")} to finish.");
            SessionInfo? ended = null;
            try
            {
                var result = await session.AttachAsync(attach with { Resize = options is { Cols: null, Rows: null } }, call.Cancellation);
                ended = result.Detached ? null : result.Sessions[0];
            }
            finally
            {
                // Also after a hang-up or a lost grid: what was typed until then is not thrown away.
                var flow = new FlowWriter(url, command, options, flags.ProfileName(call));
                File.WriteAllText(path, flow.Write(Dialogue.Of(tape), ended));
                AttachVerb.NoteOnNewLine($"Wrote {path}. Replay it with: expectgrid job run {path}{string.Concat(flow.Secrets.Select(name => $" --secret-env {name}={name.ToUpperInvariant()}"))}");
            }

            return ExitCodes.Success;
        });
    }

    /// <summary>Fails before anyone has typed anything.</summary>
    private static void CheckWritable(string path, bool force)
    {
        var existed = File.Exists(path);
        if (existed && !force && new FileInfo(path).Length > 0)
        {
            throw new GridException("FILE_EXISTS", $"{path} exists. Name another file with --output, or replace it with --force.");
        }

        try
        {
            using var probe = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite, 0, existed ? FileOptions.None : FileOptions.DeleteOnClose);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new GridException("IO_ERROR", $"Cannot write the flow: {error.Message} Name another file with --output.", error);
        }
    }
}
