using System.CommandLine;
using System.Text;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli.Scripts;

internal static class ScriptVerb
{
    private const string PreludeVariable = "EXPECTGRID_PRELUDE";

    public static IEnumerable<Command> All()
    {
        var file = new Argument<string>("FILE") { Description = "The Expect script." };
        var arguments = new Argument<string[]>("ARGS") { Description = "The script's arguments, whatever they look like." };
        var labels = Flags.Texts("--label", "K=V", "A label for each session, beside script=FILE. May be repeated.");
        var pool = Flags.Text("--pool", "P", "The pool of workers to run in.");
        var masks = Flags.Texts("--mask-env", "VAR", "Mask this environment variable's value in all output. May be repeated.");
        var verb = new Verb("script", "Run an unchanged Expect script in the real expect, with each spawn on the grid.") { file, arguments, labels, pool, masks };
        verb.FirstOperandEndsOptions = true;
        yield return verb.Runs(async call =>
        {
            // What can be wrong is found now, and not in the middle of the script.
            var script = call.Get(file);
            if (!File.Exists(script))
            {
                _ = TextFile.ReadBytes(script);
            }

            Array.ForEach(call.Get(masks) ?? [], variable => Secret.FromEnvironment(variable));
            var pairs = call.Pairs(labels);
            pairs.TryAdd("script", Path.GetFileName(script));
            string[] spawn =
            [
                .. ThisProcess.Command, "spawn", "--attach",
                .. pairs.Select(label => $"--label={label.Key}={label.Value}"),
                .. (call.Get(masks) ?? []).Select(variable => $"--mask-env={variable}"),
                .. call.Get(pool) is { } name ? [$"--pool={name}"] : Array.Empty<string>(),
            ];
            await call.Grid.ListSessionsAsync(new() { States = [SessionState.Starting] }, call.Cancellation).AnyAsync(call.Cancellation);

            var variables = new Dictionary<string, string> { [PreludeVariable] = Prelude(spawn) };
            if (call.Grid.LocalGrid is { } local)
            {
                // The script may change its folder or HOME.
                variables["EXPECTGRID_HOME"] = local.Home;
            }

            var cause = OperatingSystem.IsWindows() ? "Not on Windows"
                : ThisProcess.Become(["expect", "-c", $"eval $env({PreludeVariable}); unset env({PreludeVariable})", "--", script, .. call.Get(arguments)], variables);
            throw new GridException("PROGRAM_NOT_FOUND", $"Cannot run 'expect': {cause}. Install Expect on this machine; most systems have a package of that name.");
        });
    }

    private static string Prelude(string[] spawn)
    {
        using var text = new StreamReader(typeof(ScriptVerb).Assembly.GetManifestResourceStream("spawn.tcl")!);
        return $"{text.ReadToEnd()}\nset ::expectgrid::stand_in [list {string.Join(' ', spawn.Select(TclWord))}]";
    }

    /// <summary>Leaves Tcl nothing to interpret. It decodes the word as it would an argument, so the same bytes come out.</summary>
    private static string TclWord(string text) => $"[encoding convertfrom [binary format H* {Convert.ToHexString(Encoding.UTF8.GetBytes(text))}]]";
}
