using System.CommandLine;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace ExpectGrid.Cli.Connecting;

internal static partial class CopyVerb
{
    public static IEnumerable<Command> All()
    {
        var paths = new Argument<string[]>("SOURCE.. DESTINATION")
        {
            Description = "One side is on this machine, or '-' for standard input or output. The other is ID:PATH, or ssh://[user@]host[:port]/PATH to log in for this copy.",
        };
        var showProgress = Flags.Switch("--progress", "Show progress also when standard error is no terminal.");
        var login = new LoginFlags();
        var verb = new Verb("cp", "Copy files to or from an SSH session's far end, over SFTP.") { paths, showProgress, Verb.Json };
        login.AddTo(verb, hasEnableMode: false);
        yield return verb.Runs(async call =>
        {
            var (sources, destination) = Places(call, call.Get(paths));
            var remote = destination.Session ?? sources[0].Session!;
            await using var session = remote.Contains("://", StringComparison.Ordinal)
                ? await call.Grid.SpawnAsync(remote, login.Apply(call, new()), call.Cancellation)
                : call.Grid.Session(remote);
            var copied = new JsonArray();
            foreach (var source in sources)
            {
                using var progress = new ProgressLine(Path.GetFileName(source.Path), call.Get(showProgress));
                var file = await CopyAsync(session, source, destination, progress, call.Cancellation);
                copied.Add(new JsonObject { ["path"] = file.Path, ["bytes"] = file.Size });
            }

            return call.Print(() => new JsonObject { ["files"] = copied });
        });
    }

    private static Task<RemoteFile> CopyAsync(GridSession session, Place source, Place destination, ProgressLine progress, CancellationToken cancellation) => (source, destination) switch
    {
        ({ IsStandard: true }, _) => session.UploadAsync(StandardStream.Input, destination.Path, progress, cancellation),
        ({ Session: null }, _) => session.UploadAsync(source.Path, destination.Path, progress, cancellation),
        (_, { IsStandard: true }) => session.DownloadAsync(source.Path, StandardStream.Output, progress, cancellation),
        _ => session.DownloadAsync(source.Path, destination.Path, progress, cancellation),
    };

    private static (Place[] Sources, Place Destination) Places(Invocation call, string[] words)
    {
        if (Array.ConvertAll(words, Parse) is not [.. [var first, ..] sources, var destination])
        {
            throw call.Usage("Give a source and a destination, as in: cp report.txt ID:/tmp");
        }

        if ((first.Session is null) == (destination.Session is null) || sources.Any(source => source.Session != first.Session))
        {
            throw call.Usage("Copy between this machine and one session, which is written ID:PATH. Write a local name with a colon as ./NAME.");
        }

        if (destination.IsStandard && call.Json)
        {
            throw call.Usage("The file goes to standard output, so --json cannot.");
        }

        // With the slash, only a folder will do.
        return (sources, sources.Length > 1 && destination is { IsStandard: false, Path: [.., not '/'] } ? destination with { Path = $"{destination.Path}/" } : destination);
    }

    private static Place Parse(string word) => Remote().Match(word) is { Success: true } remote
        ? new(remote.Groups["session"].Value, remote.Groups["path"].Value)
        : new(null, word);

    [GeneratedRegex(@"^((?<session>[a-z]+://[^/]*)(/(?<path>~(/.*)?)|(?<path>.*))|(?![A-Za-z]:\\)(?<session>[\w.-]+):(?<path>.*))\z", RegexOptions.Singleline)]
    private static partial Regex Remote();

    /// <param name="Session">An id, a name or a URL. Null for this machine.</param>
    private sealed record Place(string? Session, string Path)
    {
        public bool IsStandard => this is { Session: null, Path: "-" };
    }
}
