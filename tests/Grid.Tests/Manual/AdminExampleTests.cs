using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>The examples for a cluster's admin.</summary>
public sealed class AdminExampleTests(Cluster.SharedCluster clusters)
{
    [Theory, Example("docs/security.md", "token revoke")]
    public async Task A_token_is_made_for_a_namespace_and_revoked(string example)
    {
        var output = await FollowAsync($"{example}EXPECTGRID_TOKEN=$(cat backup.token) expectgrid ls 2>&1 || echo refused");

        Assert.Matches("(?s)backup.*token.*refused", output);
    }

    [Theory, Example("docs/connecting.md", "namespace set")]
    public async Task A_namespace_gets_its_rules(string example) =>
        Assert.Contains("!10.9.0.0/16", await FollowAsync($"{example}expectgrid namespace ls"), StringComparison.Ordinal);

    private async Task<string> FollowAsync(string script) =>
        (await ChildProcess.RunAsync((await clusters.GetAsync()).Command(Needs.Program("bash"), ["-eo", "pipefail", "-c", script]))).Exits(0).Output;
}
