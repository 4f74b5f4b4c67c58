using System.CommandLine;
using System.CommandLine.Help;
using System.Text;
using System.Text.Json.Nodes;
using ExpectGrid.Engine;

namespace ExpectGrid.Cli;

/// <summary>Runs one command line, and turns whatever goes wrong into a message and an exit code.</summary>
internal static class CommandLine
{
    private const string Description = """
        Holds terminal sessions on a grid, for programs and people to drive.

        With no EXPECTGRID_URL, verbs use the local grid and start it if need be. A cluster also takes
        EXPECTGRID_TOKEN and EXPECTGRID_CA.

        Exit codes: 0 for success; the remote code from run, wait and attach; 124 for a timeout; 1 for an
        unlisted end of file, a device's error or a failed job; 255 for all other errors.
        """;

    public static async Task<int> RunAsync(string[] args, IEnumerable<Command> verbs)
    {
        // Console's own writers send escape sequences to a terminal, and hide a closed pipe.
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        Console.SetOut(new StreamWriter(StandardStream.Output, utf8, 16 << 10) { AutoFlush = true });
        Console.SetError(new StreamWriter(StandardStream.Error, utf8, 16 << 10) { AutoFlush = true });
        try
        {
            var parsed = Parse(args, verbs);
            var settings = new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
            if (args.Length > 0)
            {
                return await parsed.InvokeAsync(settings);
            }

            settings.Output = Console.Error;
            await parsed.InvokeAsync(settings);
            return ExitCodes.Error;
        }
        catch (Exception error)
        {
            return Report(error, json: args.TakeWhile(word => word != "--").Contains("--json"));
        }
    }

    /// <summary>Tells the person something, on standard error.</summary>
    public static void Note(string message) => Console.Error.WriteLine($"expectgrid: {message}");

    public static ParseResult Parse(string[] args, IEnumerable<Command> verbs)
    {
        var root = new RootCommand(Description);
        root.Directives.Clear();
        var help = root.Options.OfType<HelpOption>().Single();
        help.Aliases.Clear();
        help.Aliases.Add("-h");
        args = args is [] or ["help", ..] ? [.. args.Skip(1), "--help"] : args;
        var named = verbs.FirstOrDefault(verb => verb.Name == args[0] || verb.Aliases.Contains(args[0]));
        foreach (var verb in named is null ? verbs : [named])
        {
            root.Subcommands.Add(verb);
        }

        var parsed = root.Parse(LiteralArguments.Arrange(root, args), new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        return parsed.Errors is [var first, ..] ? throw new UsageException(first.Message, parsed.CommandResult.Command) : parsed;
    }

    private static int Report(Exception error, bool json)
    {
        var (reason, message) = error switch
        {
            GridException refusal => (refusal.Reason, refusal.Message),
            EngineException refusal => (refusal.Reason, refusal.Message),
            UsageException => ("USAGE", error.Message),
            IOException or UnauthorizedAccessException => ("IO_ERROR", error.Message),
            _ => ("INTERNAL", $"Unexpected {error.GetType().Name}: {error.Message} Please report it, with what EXPECTGRID_DEBUG=1 shows."),
        };
        try
        {
            if (!StandardStream.Output.IsBroken)
            {
                Note(Environment.GetEnvironmentVariable("EXPECTGRID_DEBUG") == "1" ? error.ToString() : message);
                if (json)
                {
                    JsonOutput.Write(new JsonObject { ["error"] = message, ["error_reason"] = reason });
                }
            }
        }
        catch (IOException)
        {
            // Only the exit code is left to tell it.
        }

        return StandardStream.Output.IsBroken ? ExitCodes.BrokenPipe : ExitCodes.Of(error);
    }
}
