using ExpectGrid.Support.Servers;

namespace ExpectGrid.Support.Devices;

/// <summary>The real command line of FRR's BGP daemon, over telnet. It opens no BGP port and touches no route.</summary>
public sealed class FrrRouter : LoopbackServer
{
    public const string EnablePassword = "pear19leaf";

    public string Url => $"telnet://127.0.0.1:{Port}";

    /// <summary>Router r1, in AS 65001, with the neighbours 192.0.2.2 and 192.0.2.3.</summary>
    public static Task<FrrRouter> StartAsync() => StartAsync(new FrrRouter(), router =>
    {
        var (bgpd, folder) = (Needs.Program("bgpd", "/usr/lib/frr"), router.Folder.Path);
        var configuration = router.Folder.Write("bgpd.conf", $"""
            hostname r1
            password {router.Password}
            enable password {EnablePassword}
            router bgp 65001
             bgp router-id 192.0.2.1
             neighbor 192.0.2.2 remote-as 65002
             neighbor 192.0.2.2 passive
             neighbor 192.0.2.3 remote-as 65003
             neighbor 192.0.2.3 passive

            """);
        return router.ListenAsync(port => [bgpd, "-f", configuration, "-i", $"{folder}/pid", "-Z", "-n", "-p", "0", "-S", "-A", "127.0.0.1", "-P", $"{port}", "--vty_socket", folder]);
    });
}
