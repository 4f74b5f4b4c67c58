namespace ExpectGrid.Support.Servers;

/// <summary>The telnetd of busybox, in front of a shell.</summary>
public sealed class TelnetServer : LoopbackServer
{
    private TelnetServer()
    {
    }

    public string Url => $"telnet://127.0.0.1:{Port}";

    /// <param name="user">Starts this account's shell with no login. Default: asks "login: " and "Password: ".</param>
    public static Task<TelnetServer> StartAsync(string? user = null) => StartAsync(new TelnetServer(), async server =>
    {
        var busybox = Needs.Program("busybox");
        Needs.That((await RunAsync("busybox", "--list")).Split('\n').Contains("telnetd"), "this busybox has no telnetd: install busybox-static");
        var login = server.Folder.Write("login", user is not null ? $"#!/bin/sh\nexec {server.ShellOf(user)}\n" : $$"""
            #!/bin/sh
            while printf 'login: ' && read -r user && stty -echo && printf 'Password: ' && read -r password; do
              stty echo
              echo
              case "$user:$password" in
                {{string.Concat(Users.Select(name => $"{name}:{server.Password}) exec {server.ShellOf(name)} ;; "))}}
              esac
              echo 'Login incorrect'
            done

            """);
        await RunAsync("chmod", "+x", login);
        await server.ListenAsync(port => ["TERM=xterm", busybox, "telnetd", "-F", "-K", "-f", "/dev/null", "-l", login, "-b", $"127.0.0.1:{port}"]);
    });
}
