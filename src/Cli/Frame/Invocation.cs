using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli;

/// <summary>One run of a verb: its arguments, its grid, and its result.</summary>
internal sealed class Invocation(ParseResult parsed, Interrupts interrupts) : IAsyncDisposable
{
    private GridClient? _grid;

    public ParseResult Parsed => parsed;

    /// <summary>Fires on Ctrl-C, a hang-up, or a request to terminate.</summary>
    public CancellationToken Cancellation => interrupts.Token;

    public bool Json => parsed.GetValue(Verb.Json);

    /// <summary>Made at first use, so that a usage error starts no grid.</summary>
    public GridClient Grid => _grid ??= GridClient.Connect(new GridOptions
    {
        LocalGridCommand = ThisProcess.Command,
        OnLocalGridStarted = grid => CommandLine.Note($"Started the local grid in {grid.Home}. It stops when idle, or with 'expectgrid stop'."),
    });

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T Get<T>(Argument<T> argument) => parsed.GetValue(argument)!;

    public GridSession Session(Argument<string> id) => Grid.Session(Get(id));

    /// <summary>For a verb that passes signals on. <see cref="Cancellation"/> no longer fires.</summary>
    public void LeaveSignalsAlone() => interrupts.Dispose();

    public UsageException Usage(string message) => new(message, parsed.CommandResult.Command);

    /// <summary>Prints the result as JSON if that was asked for, and else the text, if any, as a line. Returns success.</summary>
    public int Print(Func<JsonNode> json, string? text = null)
    {
        if (Json)
        {
            JsonOutput.Write(json());
        }
        else if (text is not null)
        {
            Console.Out.WriteLine(text);
        }

        return ExitCodes.Success;
    }

    public ValueTask DisposeAsync() => _grid?.DisposeAsync() ?? default;
}
