using System.CommandLine;
using System.CommandLine.Help;
using System.Runtime.CompilerServices;
using System.Text.Json;
using ExpectGrid.Cli;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;
using PublicApiGenerator;

namespace ExpectGrid.Grid.Tests.Surface;

/// <summary>What users' programs and scripts depend on. After a release, a snapshot may gain names but never lose one.</summary>
public sealed class SnapshotTests(SharedGrid grid)
{
    [Fact]
    public void The_sdks_public_api_is_as_recorded() =>
        Matches("sdk.txt", typeof(GridClient).Assembly.GeneratePublicApi(new()
        {
            IncludeAssemblyAttributes = false,
            ExcludeAttributes = [typeof(AsyncIteratorStateMachineAttribute).FullName!, typeof(EnumeratorCancellationAttribute).FullName!],
        }));

    [Fact]
    public void The_help_of_each_verb_is_as_recorded()
    {
        var root = new Command("expectgrid") { new HelpOption("--help") { Action = new HelpAction { MaxWidth = int.MaxValue } } };
        Cli.Verbs.All().ToList().ForEach(root.Add);
        using var help = new StringWriter();
        static IEnumerable<string[]> Paths(Command command) =>
            command.Subcommands.Where(verb => !verb.Hidden).SelectMany(verb => Paths(verb).Prepend([]).Select(path => path.Prepend(verb.Name).ToArray()));

        foreach (var path in Paths(root))
        {
            root.Parse([.. path, "--help"]).Invoke(new() { Output = help });
        }

        Matches("help.txt", help.ToString());
    }

    [Fact]
    public async Task The_json_fields_of_the_session_verbs_are_as_recorded()
    {
        string[] calls =
        [
            "spawn --name shape --label suite=shape -- sh", "send shape --line :", "expect shape --regex (?<sign>[$#])", "run shape uname", "screen shape",
            "search Linux --session shape", "close shape", "wait shape", "show shape", "ls --label suite=shape", "log shape", "show no-such-session",
        ];
        Matches("json.txt", await ShapesAsync(grid, calls));
    }

    [Fact]
    public async Task The_json_fields_of_the_other_verbs_are_as_recorded()
    {
        await using var own = new TestGrid();
        await own.InitializeAsync();
        await using var server = await SshServer.StartOpenSshAsync();
        (await own.ShellAsync("""
            printf 'command: [sh]\nsteps:\n  - {run: uname, save: system}\n' > flow.yaml
            printf 'A  B\n1  2\n' > table
            expectgrid spawn --name shape --identity "$1" --accept-new-host-key "$2"
            """, server.Identity, server.Url)).Exits(0);
        string[] calls =
        [
            "job check flow.yaml", "job check flow.yaml --dry-run", "job run flow.yaml", "job ls", "parse --table table", "profile", "cp table shape:copy",
            "trigger add shape --text more --name pager", "trigger ls shape", "host-key ls", "token create --role viewer --name reader", "token ls", "token show",
            "token revoke reader", "namespace set team --allow db1 --max-sessions 5", "namespace ls", "audit --action token.create", "workers", "view --no-open",
        ];
        Matches("json-other.txt", await ShapesAsync(own, calls));
    }

    private static async Task<string> ShapesAsync(TestGrid grid, string[] calls)
    {
        var shapes = "";
        foreach (var call in calls)
        {
            var words = call.Split(' ');
            var options = words.TakeWhile(word => word != "--").Count();
            var printed = await grid.RunAsync([.. words[..options], "--json", .. words[options..]]);
            shapes += $"{call}\n{string.Concat(Fields("", printed.Json).Distinct().Order(StringComparer.Ordinal).Select(field => $"  {field}\n"))}";
        }

        return shapes;
    }

    private static IEnumerable<string> Fields(string path, JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => value.EnumerateObject().SelectMany(field => Fields($"{path}.{field.Name}", field.Value)).DefaultIfEmpty($"{path} object"),
        JsonValueKind.Array => value.EnumerateArray().SelectMany(item => Fields($"{path}[]", item)).DefaultIfEmpty($"{path} array"),
        JsonValueKind.True or JsonValueKind.False => [$"{path} boolean"],
        var kind => [$"{path} {JsonOutput.Name(kind)}"],
    };

    private static void Matches(string name, string actual)
    {
        var file = Repository.PathOf($"tests/Grid.Tests/Surface/{name}");
        actual = actual.TrimEnd() + "\n";
        if (Environment.GetEnvironmentVariable("UPDATE_SNAPSHOTS") == "1")
        {
            File.WriteAllText(file, actual);
        }

        var (was, now) = (File.ReadAllText(file).Split('\n'), actual.Split('\n'));
        var first = was.AsSpan().CommonPrefixLength(now);
        Assert.True(
            was.SequenceEqual(now),
            $"{name} differs from line {first + 1}.\nRecorded: {was.ElementAtOrDefault(first)}\nNow:      {now.ElementAtOrDefault(first)}\n"
            + "If that is meant and breaks no user, run this test with UPDATE_SNAPSHOTS=1 and commit the file.");
    }
}
