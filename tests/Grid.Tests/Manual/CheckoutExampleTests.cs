using System.Text.RegularExpressions;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>
/// The examples for a checkout. A line that builds or installs would change the files that the tests run from, so it must be
/// a step of CI's scripts. The other lines run here.
/// </summary>
public sealed class CheckoutExampleTests(Desk desk) : IClassFixture<Desk>
{
    private static readonly string[][] Steps =
        [.. File.ReadLines(Repository.PathOf(".ci/run")).Concat(File.ReadLines(Repository.PathOf(".ci/install-check"))).Select(Words)];

    [Theory]
    [Example("CONTRIBUTING.md", "dotnet build")]
    [Example("docs/sdk.md", "dotnet pack")]
    [Example("docs/viewer.md", "npm run")]
    [Example("docs/performance.md", "bench/run")]
    public void CI_runs_each_line(string example) => Assert.Empty(WithoutSteps(example.Replace("bench/run", "\"$bench\"", StringComparison.Ordinal)).Trim());

    [Theory, Example("README.md", "dotnet run")]
    public async Task The_quickstart_runs(string example) => Assert.Contains("The root file system is", await FollowAsync(example, Repository.PathOf(".")), StringComparison.Ordinal);

    [Theory, Example("docs/sdk.md", "dotnet run")]
    public async Task The_sdk_example_runs(string example)
    {
        Needs.Program("openssl");
        Assert.Contains("Answered 9 questions", await FollowAsync(example, Repository.PathOf(".")), StringComparison.Ordinal);
    }

    [Theory, Example("docs/api.md", "buf lint")]
    public async Task The_protos_pass_their_checks(string example)
    {
        Needs.That(File.Exists(Repository.PathOf("src/Viewer/node_modules/.bin/buf")), "the viewer's packages are not installed");
        Assert.Empty(await FollowAsync(example, Repository.PathOf(".")));
    }

    [Theory, Example("docs/api.md", "converse.js")]
    public async Task The_node_client_converses(string example)
    {
        Needs.That(Directory.Exists(Repository.PathOf("examples/node/node_modules")), "`npm ci --prefix examples/node` has not been run");
        Assert.Contains("Goodbye, Node.", await FollowAsync(example, Repository.PathOf(".")), StringComparison.Ordinal);
    }

    [Theory, Example("docs/api.md", "converse.py")]
    public async Task The_python_client_is_generated_and_converses(string example)
    {
        Needs.Program("grpc_python_plugin");
        Needs.That(Directory.Exists("/usr/lib/python3/dist-packages/grpc"), "python3-grpcio is not installed");
        var lines = example.Split('\n', 2);
        Assert.Subset(File.ReadLines(Repository.PathOf(".ci/packages")).ToHashSet(), lines[0].Replace("sudo apt-get install ", "", StringComparison.Ordinal).Split(' ').ToHashSet());
        desk.Folder.Write("examples/python/converse.py", File.ReadAllText(Repository.PathOf("examples/python/converse.py")));

        Assert.Contains("Goodbye, Python.", await FollowAsync($"ln -s {Repository.PathOf("protos")} .\n{lines[1]}", desk.Folder.Path), StringComparison.Ordinal);
    }

    private static string[] Words(string line) => Regex.Replace(line, "(^| )#.*|YOUR_PROJECT", "").Replace("$PWD/", "$checkout/", StringComparison.Ordinal).Split(' ', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>A step may have more options than the line.</summary>
    private static string WithoutSteps(string example) => string.Join('\n', example.Split('\n').Where(line =>
        Words(line) is [var program, ..] words && program != ".ci/run" && !Steps.Any(step => step.FirstOrDefault() == program && words.All(step.Contains))));

    private Task<string> FollowAsync(string example, string folder) => desk.FollowAsync($$"""
        dotnet() { HOME={{Environment.GetEnvironmentVariable("HOME")}} command dotnet "$1" --no-build -c {{new DirectoryInfo(AppContext.BaseDirectory).Parent!.Name}} "${@:2}"; }
        export TMPDIR=$HOME; cd {{folder}}
        {{WithoutSteps(example)}} 2>&1
        """);
}
