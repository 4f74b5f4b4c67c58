using System.Diagnostics;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Support.Cluster;

/// <summary>Where a test's server runs: at a loopback address of its own, or in a network namespace of its own.</summary>
public sealed class TestHost : IAsyncDisposable
{
    private readonly ChildProcess? _namespace;

    private TestHost(string address, ChildProcess? holder) => (Address, _namespace) = (address, holder);

    public string Address { get; }

    /// <summary>No other server uses the address, so fixed ports are free there, and stay free while a server restarts.</summary>
    public static TestHost OnLoopback() => new($"127.{Random.Shared.Next(16, 255)}.{Random.Shared.Next(256)}.{Random.Shared.Next(2, 255)}", null);

    /// <summary>A namespace with only a loopback interface, which also gets the <paramref name="aliases"/>. Needs root.</summary>
    public static async Task<TestHost> IsolatedAsync(string address, params string[] aliases)
    {
        Needs.Root();
        var probe = await ChildProcess.RunAsync(new(Needs.Program("unshare"), ["--net", Needs.Program("ip"), "link", "add", "name", "v0", "type", "veth", "peer", "name", "v1"]));
        Needs.That(probe.ExitCode == 0, $"this test needs network namespaces: {probe.Error}");

        // The namespace has no name. It lasts while this process reads its input, so it cannot outlive the tests.
        var holder = new ChildProcess(new(Needs.Program("unshare"), ["--net", "sh", "-c", "echo inside; exec cat"]));
        await Eventually.True(() => holder.Output != "");
        var host = new TestHost(address, holder);
        await host.RunAsync("ip", "link set dev lo up");
        foreach (var alias in aliases)
        {
            await host.RunAsync("ip", $"address add {alias}/32 dev lo");
        }

        return host;
    }

    /// <summary>Two namespaces with one cable between them, and no way to any other network. Needs root.</summary>
    public static async Task<(TestHost Near, TestHost Far)> PairAsync()
    {
        Needs.Program("nft");
        var (near, far) = (await IsolatedAsync("192.0.2.1"), await IsolatedAsync("192.0.2.2"));
        await near.RunAsync("ip", $"link add name cable type veth peer name cable netns {far._namespace!.Id}");
        foreach (var host in (TestHost[])[near, far])
        {
            await host.RunAsync("ip", $"address add {host.Address}/24 dev cable");
            await host.RunAsync("ip", "link set dev cable up");
        }

        return (near, far);
    }

    /// <summary>Changes a command so that it runs here.</summary>
    public ProcessStartInfo Place(ProcessStartInfo start)
    {
        if (_namespace is not null)
        {
            start.ArgumentList.Insert(0, start.FileName);
            start.ArgumentList.Insert(0, $"--net=/proc/{_namespace.Id}/ns/net");
            start.FileName = Needs.Program("nsenter");
        }

        return start;
    }

    /// <summary>Drops every packet on the cable in silence, as a broken switch does.</summary>
    public Task CutAsync() => RunAsync("nft", """
        add table ip cut ;
        add chain ip cut input { type filter hook input priority 0 ; } ; add rule ip cut input iifname cable drop ;
        add chain ip cut output { type filter hook postrouting priority 0 ; } ; add rule ip cut output oifname cable drop
        """);

    public Task MendAsync() => RunAsync("nft", "delete table ip cut");

    public ValueTask DisposeAsync() => _namespace?.DisposeAsync() ?? default;

    private async Task RunAsync(string program, string words)
    {
        Assert.True(_namespace is not null, "Only a namespace's network may be changed.");
        (await ChildProcess.RunAsync(Place(new(Needs.Program(program), words.Split([' ', '\n']))))).Exits(0);
    }
}
