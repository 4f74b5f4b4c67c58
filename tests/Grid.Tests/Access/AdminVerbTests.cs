using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Access;

public sealed class AdminVerbTests(SharedGrid grid, SharedCluster shared)
{
    private readonly string _name = $"n{Guid.NewGuid():N}";

    [Fact]
    public async Task A_token_is_printed_alone_works_and_is_revoked_by_name_at_every_gateway()
    {
        var cluster = await shared.GetAsync();
        var created = (await cluster.RunAsync("token", "create", "--role", "viewer", "--namespace", _name, "--name", _name, "--expires", "none")).Exits(0);
        Assert.Matches("^egt_[0-9a-f]{12}_[0-9a-f]{64}\n$", created.Output);
        var asViewer = cluster.Command(TestGrid.Program, "workers");
        asViewer.Environment["EXPECTGRID_TOKEN"] = created.Output;
        (await ChildProcess.RunAsync(asViewer)).Refuses("needs the role admin");
        await using var other = cluster.Connect(cluster.Gateways[1], created.Output);
        Assert.Null((await other.GetCallerAsync()).ExpireTime);

        (await cluster.RunAsync("token", "revoke", _name)).Exits(0);

        await Eventually.True(async () => await Record.ExceptionAsync(() => other.GetCallerAsync()) is GridException { Reason: "TOKEN_REVOKED" });
        var listed = (await cluster.RunAsync("token", "ls", "--namespace", _name, "--all", "--json")).Exits(0).Json;
        Assert.Equal("revoked", Assert.Single(listed.EnumerateArray()).GetProperty("state").GetString());
    }

    [Fact]
    public async Task A_policy_keeps_what_is_not_given_refuses_a_bad_rule_and_is_audited()
    {
        (await grid.RunAsync("namespace", "set", _name, "--allow", "*.example.com:22", "--allow", "!db.example.com", "--max-sessions", "5")).Exits(0);
        (await grid.RunAsync("namespace", "set", _name, "--allow", "10.0.0.0/99", "--max-sessions", "1")).Refuses("10.0.0.0/99");
        var policy = (await grid.RunAsync("namespace", "set", _name, "--max-sessions", "none", "--json")).Exits(0);
        var trail = (await grid.RunAsync("audit", "--namespace", _name, "--since", "1h", "--json")).Exits(0).Json;

        Assert.Equal($$"""{"name":"{{_name}}","live_sessions":0,"max_sessions":null,"allowed_targets":["*.example.com:22","!db.example.com"]}""", policy.Output.TrimEnd());
        Assert.Equal(
            ["max sessions: none; targets: *.example.com:22 !db.example.com", "max sessions: 5; targets: *.example.com:22 !db.example.com"],
            trail.EnumerateArray().Select(entry => entry.GetProperty("detail").GetString()));
    }

    [Fact]
    public async Task A_worker_is_listed_and_exits_when_it_is_drained()
    {
        var cluster = await shared.GetAsync();
        var worker = await cluster.AddWorkerAsync(_name, "--pool", _name, "--max-sessions", "7");
        await using var client = cluster.Connect();
        await Eventually.True(async () => await client.Admin.ListWorkersAsync().AnyAsync(each => each.Name == _name && each.Responsive));

        Assert.Matches($@"{_name} +{_name} +ready +0 +7 +no ", (await cluster.RunAsync("workers")).Exits(0).Output);
        (await cluster.RunAsync("drain", "no-such-worker")).Refuses("no-such-worker", "expectgrid workers");
        Assert.Equal("draining", (await cluster.RunAsync("drain", _name, "--json")).Exits(0).Json.GetProperty("state").GetString());
        (await worker.Process.WaitAsync()).Exits(0);
    }

    [Theory]
    [InlineData("--role", "token", "create")]
    [InlineData("--namespace is empty", "token", "create", "--role", "admin", "--namespace", "")]
    [InlineData("above zero", "token", "create", "--role", "admin", "--expires", "0")]
    [InlineData("token ls", "token", "revoke", "no-such-token")]
    [InlineData("something to change", "namespace", "set", "net")]
    public async Task A_mistake_is_refused_with_its_remedy(string words, params string[] arguments) => (await grid.RunAsync(arguments)).Refuses(words);
}
