using System.Text.Json.Nodes;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Flows;

/// <summary>The session that a flow drives. A call that is refused throws <see cref="StepFailure"/>.</summary>
internal interface IFlowSession
{
    Task<CommandEnd> RunAsync(string command, IReadOnlyList<WaitCase> answers, string mode, Patience patience);

    Task<WaitEnd> ExpectAsync(IReadOnlyList<WaitCase> cases, View view, bool earliest, Patience patience);

    Task SendAsync(Keystrokes input, TimeSpan? timeout);

    /// <summary>Waits for the session's end. The result has no output.</summary>
    Task<CommandEnd> WaitAsync(TimeSpan timeout);

    /// <param name="name">The file's name, if the path is a folder.</param>
    Task UploadAsync(ReadOnlyMemory<byte> content, string path, string? name, int? mode);

    /// <summary>Keeps the file with the target's result, and returns its size.</summary>
    Task<long> DownloadAsync(string path, string name);
}

internal enum Ending
{
    Matched,
    Timeout,
    Eof,
}

/// <summary>Null is the session's default, and an infinite time is no limit.</summary>
internal sealed record Patience(TimeSpan? Total, TimeSpan? Idle);

/// <param name="Text">The text, or the name of a key.</param>
internal sealed record Keystrokes(string Text, bool Line = false, bool IsSecret = false, bool IsKey = false);

/// <param name="Pattern">Null if the case is a timeout or an end of file.</param>
internal sealed record WaitCase(Ending On, Pattern? Pattern, Keystrokes? Reply, bool Continues);

/// <param name="Error">Why it failed without an exit code. Else empty.</param>
internal sealed record CommandEnd(Ending Ending, string Output, int? ExitCode, string Signal, string Error, IReadOnlyList<string> Hints);

/// <param name="Index">The case that was taken. Null for an ending that none lists.</param>
/// <param name="Groups">Each group under its number and its name, with its <c>value</c> and <c>start</c>.</param>
internal sealed record WaitEnd(Ending Ending, int? Index, string Before, string Match, JsonObject Groups, string Tail, IReadOnlyList<string> Hints);

/// <summary>Ends a target as failed.</summary>
internal sealed class StepFailure(string reason, string message, IReadOnlyList<string>? hints = null) : Exception(message)
{
    public string Reason => reason;

    public IReadOnlyList<string> Hints => hints ?? [];
}
