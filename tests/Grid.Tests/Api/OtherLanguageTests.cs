using System.Diagnostics;
using System.Text.RegularExpressions;
using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Api;

/// <summary>Runs the examples whose clients are generated from the protos alone.</summary>
public sealed class OtherLanguageTests(SharedGrid grid, SharedCluster clusters) : IDisposable
{
    // Debian's packages are for this one, whichever is first on PATH.
    private const string Python = "/usr/bin/python3";

    private readonly TempFolder _stubs = new();

    public static TheoryData<string> Languages => ["Python", "Node"];

    [Theory, MemberData(nameof(Languages))]
    public async Task An_example_converses_with_the_local_grid(string language) =>
        await AssertConversedAsync(language, await ChildProcess.RunAsync(await PrepareAsync(language, grid.Command)), grid.Client);

    [Theory, MemberData(nameof(Languages))]
    public async Task An_example_converses_with_a_cluster_over_tls_and_is_told_why_it_is_refused(string language)
    {
        var cluster = await clusters.GetAsync();
        await using var admin = cluster.Connect();
        var example = await PrepareAsync(language, cluster.Command);
        await AssertConversedAsync(language, await ChildProcess.RunAsync(example), admin);

        example.Environment["EXPECTGRID_TOKEN"] = (await admin.Admin.CreateTokenAsync(Role.Viewer)).Token;
        Assert.Contains("PERMISSION_DENIED: This needs the role operator", (await ChildProcess.RunAsync(example)).Exits(1).Error, StringComparison.Ordinal);
        example.Environment["EXPECTGRID_TOKEN"] = "wrong";
        Assert.Contains("UNAUTHENTICATED: This grid does not know the token", (await ChildProcess.RunAsync(example)).Exits(1).Error, StringComparison.Ordinal);
    }

    public void Dispose() => _stubs.Dispose();

    private static async Task AssertConversedAsync(string language, ProcessResult result, GridClient client)
    {
        var printed = Regex.Match(result.Exits(0).Output, $@"^Answered for sda\nAnswered for sdb\nThe ticket is (\d+)\nGoodbye, {language}\.\nSession (\S+) ended with 3\n\z");
        Assert.True(printed.Success, result.Output);
        Assert.Equal(
            $"Check sda? y\r\nCheck sdb? y\r\nTicket {printed.Groups[1]}. Your name: {language}\r\nGoodbye, {language}.\r\n",
            await client.Session(printed.Groups[2].Value).ReadOutputAsync());
    }

    private async Task<ProcessStartInfo> PrepareAsync(string language, Func<string, IEnumerable<string>, ProcessStartInfo> command)
    {
        if (language == "Node")
        {
            Needs.That(Directory.Exists(Repository.PathOf("examples/node/node_modules")), "`npm ci --prefix examples/node` has not been run");
            return command(Needs.Program("node"), [Repository.PathOf("examples/node/converse.js")]);
        }

        Needs.That(File.Exists(Python) && (await ChildProcess.RunAsync(new(Python, ["-c", "import grpc, google.protobuf"]))).ExitCode == 0, "python3-grpcio or python3-protobuf is not installed");
        var protos = Repository.PathOf("protos");
        (await ChildProcess.RunAsync(new(Needs.Program("protoc"), [
            "-I", protos, $"--python_out={_stubs.Path}", $"--grpc_out={_stubs.Path}", $"--plugin=protoc-gen-grpc={Needs.Program("grpc_python_plugin")}",
            .. Directory.GetFiles(protos, "*.proto", SearchOption.AllDirectories)]))).Exits(0);
        var start = command(Python, [Repository.PathOf("examples/python/converse.py")]);
        start.Environment["PYTHONPATH"] = _stubs.Path;
        return start;
    }
}
