using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace ExpectGrid.Layout.Tests;

/// <summary>Holds the table in docs/architecture.md.</summary>
public sealed class DependencyTests
{
    private static readonly Dictionary<string, string> MayUse = new()
    {
        ["Protocol"] = "",
        ["Engine"] = "",
        ["Storage"] = "Protocol",
        ["Contracts"] = "Protocol",
        ["Worker"] = "Contracts Engine Storage",
        ["Gateway"] = "Contracts Storage",
        ["Client"] = "Protocol",
        ["Cli"] = "Client Engine Gateway Worker",
    };

    // Beside the hosts: their telemetry, and `parse`, which borrows the worker's mapping of rows so that it prints what `run` does.
    private static readonly string[] MayUseServers = ["src/Cli/Hosting/", "src/Cli/Telemetry/NodeTelemetry.cs", "src/Cli/Telemetry/TelemetryServices.cs", "src/Cli/Rows/ParseVerb.cs"];

    [Fact]
    public void Each_project_refers_to_exactly_those_that_it_may_use() => Assert.Equal(
        MayUse,
        Tree.Files("src", "*.csproj").Select(file => Path.GetFileNameWithoutExtension(file))
            .ToDictionary(project => project, project => string.Join(' ', References(project, "ProjectReference").Select(Path.GetFileNameWithoutExtension).Order())));

    [Theory]
    [InlineData("Engine", "Orleans|Grpc|Protobuf|Npgsql|Sqlite|AspNetCore")]
    [InlineData("Protocol", "Orleans|Npgsql|Sqlite|AspNetCore")]
    [InlineData("Client", "Orleans|Npgsql|Sqlite|AspNetCore")]
    [InlineData("Storage", "Orleans|AspNetCore")]
    public void A_project_takes_no_package_of_another_layer(string project, string forbidden) =>
        Assert.All(References(project, "PackageReference").Concat(References(project, "FrameworkReference")), package => Assert.DoesNotMatch(forbidden, package));

    [Fact]
    public void No_client_verb_uses_the_servers() => Tree.AssertNone(
        from file in Tree.Files("src/Cli", "*.cs")
        where !MayUseServers.Any(allowed => file.StartsWith(allowed, StringComparison.Ordinal))
        from use in Regex.Matches(Tree.Read(file), @"\b(using |ExpectGrid\.)(Gateway|Worker|Storage|Contracts|Orleans)\b[.;]")
        select $"{file} uses {use.Groups[2]}. A client verb has only the SDK.");

    private static IEnumerable<string> References(string project, string kind) =>
        XDocument.Parse(Tree.Read($"src/{project}/{project}.csproj")).Descendants(kind).Select(reference => (string)reference.Attribute("Include")!);
}
