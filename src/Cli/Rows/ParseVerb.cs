using System.CommandLine;
using ExpectGrid.Engine.Files;
using ExpectGrid.Worker.Devices;

namespace ExpectGrid.Cli.Rows;

/// <summary>The parsers of <c>run</c>, for text that is already here.</summary>
internal static class ParseVerb
{
    private const int LargestInput = 64 << 20;
    private const string StandardInput = "Standard input";

    public static IEnumerable<Command> All()
    {
        var input = new Argument<string?>("INPUT") { Description = "The file to parse. Default: standard input.", Arity = ArgumentArity.ZeroOrOne };
        var command = Flags.Text("--command", "C", "With a folder of templates: the command that printed the input.");
        var rows = new RowOptions();
        var verb = new Verb("parse", "Turn saved output into rows. Needs no grid.") { input };
        rows.AddTo(verb);
        verb.Add(command);
        verb.Add(Verb.Json);
        yield return verb.Runs(async call =>
        {
            var chosen = rows.Parser(call.Parsed) ?? throw call.Usage("Choose a parser: --textfsm FILE, --regex R or --table.");
            if (rows.NamesFolder(call.Parsed) ? call.Get(command) is null || !rows.NamesPlatform(call.Parsed) : call.Get(command) is not null)
            {
                throw call.Usage("A folder of templates, --platform and --command go together: give all three, or name one template.");
            }

            var parser = RowMapping.ToParser(chosen.ToMessage(null, call.Get(command) ?? ""))!;
            var text = call.Get(input) is { } path and not "-" ? TextFile.Read(path, LargestInput) : await ReadStandardInputAsync(call.Cancellation);
            var parsed = RowSet.FromMessage(RowMapping.ToMessage(parser.Parse(text, call.Cancellation)));
            if (!call.Json)
            {
                rows.Print(call.Parsed, parsed);
            }

            return call.Print(() => RowWriter.ToJson(parsed));
        });
    }

    private static async Task<string> ReadStandardInputAsync(CancellationToken cancellation)
    {
        if (StandardStream.Input.IsTerminal)
        {
            CommandLine.Note("Paste the text, then press Ctrl-D.");
        }

        using var content = new MemoryStream();
        var buffer = new byte[64 << 10];
        while (await StandardStream.Input.ReadAsync(buffer, cancellation) is > 0 and var count)
        {
            content.Write(buffer, 0, content.Length + count <= LargestInput ? count : throw TextFile.TooLarge(StandardInput, LargestInput));
        }

        return TextFile.FromBytes(content.ToArray(), StandardInput);
    }
}
