using System.CommandLine;
using System.CommandLine.Help;
using System.Text.Json;
using ExpectGrid.Cli;
using PublicApiGenerator;

namespace ExpectGrid.Grid.Tests.Surface;

/// <summary>What users' programs and scripts depend on. After a release, a snapshot may gain names but never lose one.</summary>
public sealed class SnapshotTests(SharedGrid grid)
{
    [Fact]
    public void The_sdks_public_api_is_as_recorded() =>
        Matches("sdk.txt", typeof(GridClient).Assembly.GeneratePublicApi(new() { IncludeAssemblyAttributes = false }));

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
        var shapes = "";
        foreach (var words in calls.Select(call => call.Split(' ')))
        {
            var printed = await grid.RunAsync([words[0], "--json", .. words[1..]]);
            shapes += $"{string.Join(' ', words)}\n{string.Concat(Fields("", printed.Json).Distinct().Order(StringComparer.Ordinal).Select(field => $"  {field}\n"))}";
        }

        Matches("json.txt", shapes);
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
