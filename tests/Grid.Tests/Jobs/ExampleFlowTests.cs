using ExpectGrid.Grid.Tests.Connecting;
using ExpectGrid.Support.Devices;
using ExpectGrid.Support.Grids;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Grid.Tests.Jobs;

/// <summary>The flows in examples/, run from the command line against real programs.</summary>
public sealed class ExampleFlowTests(SharedGrid grid, SharedSshServer ssh) : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Dictionary<string, string> _environment = [];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_quickstart_needs_no_running_grid_and_no_programs_but_bash_and_df()
    {
        await using var unstarted = new TestGrid();
        foreach (var program in (string[])["bash", "df"])
        {
            File.CreateSymbolicLink(_folder.PathOf(program), Needs.Program(program));
        }

        var start = unstarted.Command(TestGrid.Program, "job", "run", Repository.PathOf("examples/quickstart.yaml"));
        start.Environment["PATH"] = _folder.Path;
        start.Environment["DOTNET_ROOT"] = Path.GetFullPath("../../..", System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory());
        Assert.Matches(@"\Abash \| The root file system is \d+% full\.\nbash \| Hello, world\.\nbash: succeeded\n\z", (await ChildProcess.RunAsync(start)).Exits(0).Output);
    }

    [Fact]
    public async Task A_neighbour_is_shut_down_by_its_row_and_the_backup_shows_it()
    {
        await using var router = await FrrRouter.StartAsync();
        (_environment["PW"], _environment["ENABLE"]) = (router.Password, FrrRouter.EnablePassword);
        string[] login = ["-i", _folder.Write("routers.csv", $"name,host,port\nr1,127.0.0.1,{router.Port}\n"), "--password-env", "PW", "--enable-password-env", "ENABLE"];

        Assert.Equal("r1 | Shut down 192.0.2.3.\nr1: succeeded\n", (await RunAsync("shut-neighbors", [.. login, "--var", "asn=65003"])).Exits(0).Output);
        (await RunAsync("backup-router", [.. login, "--output-dir", "backups"])).Exits(0);
        var backup = await File.ReadAllTextAsync(_folder.PathOf("backups/r1.txt"));
        Assert.Contains("\nrouter bgp 65001\n", backup);
        Assert.Equal([" neighbor 192.0.2.3 shutdown"], backup.Split('\n').Where(line => line.Contains("shutdown", StringComparison.Ordinal)));

        _environment["PW"] = "not the password";
        (await RunAsync("backup-router", [.. login, "--output-dir", "backups"])).Exits(1);
        Assert.Equal(backup, await File.ReadAllTextAsync(_folder.PathOf("backups/r1.txt")));
        Assert.Contains("password", await File.ReadAllTextAsync(_folder.PathOf("backups/r1.failed")));
    }

    [Fact]
    public async Task Openssl_gets_its_answers_and_writes_a_request()
    {
        var openssl = Needs.Program("openssl");
        _environment["PASS"] = "a $long; 'phrase'";
        (await RunAsync("certificate-request", "--var", "domain=*.example.org", "--secret-env", "passphrase=PASS")).Exits(0);

        var subject = await ChildProcess.RunAsync(new(openssl, ["req", "-noout", "-subject", "-nameopt", "RFC2253", "-in", _folder.PathOf("*.example.org.csr")]));
        Assert.Equal("subject=CN=*.example.org,C=NZ\n", subject.Output);
        (await ChildProcess.RunAsync(new(openssl, ["pkey", "-noout", "-passin", $"pass:{_environment["PASS"]}", "-in", _folder.PathOf("*.example.org.key")]))).Exits(0);
    }

    [Fact]
    public async Task After_a_change_of_password_only_the_new_one_logs_in()
    {
        await using var server = await PasswordServer.StartAsync();
        (_environment["OLD"], _environment["NEW"]) = (PasswordServer.FirstPassword, "s3cond $(medlar) '57");
        string[] login = ["-i", $"{server.Address},", "--known-hosts", server.KnownHosts, "--password-env"];

        Assert.Contains("password updated successfully", (await RunAsync("change-password", [.. login, "OLD", "--secret-env", "new=NEW"])).Exits(0).Output);

        Assert.Contains("| ops\n", (await ExpectGridAsync(["exec", .. login, "NEW", "--", "id", "-un"])).Exits(0).Output);
        var refused = (await ExpectGridAsync(["exec", .. login, "OLD", "--connect-retries", "3", "--json", "--", "id"])).Exits(1).Json.GetProperty("targets")[0];
        Assert.Equal(("LOGIN_FAILED", 1), (refused.GetProperty("error_reason").GetString(), refused.GetProperty("connections").GetInt32()));
    }

    [Fact]
    public async Task An_uploaded_script_decides_by_its_exit_code()
    {
        var server = await ssh.GetAsync();
        var hosts = _folder.Write("hosts.csv", $"""
            name,host,user,port,needed,folder
            roomy,127.0.0.1,ops,{server.Port},1,/
            full,127.0.0.1,dash,{server.Port},999999999999,/
            odd,127.0.0.1,ops,{server.Port},1,/; exit 0
            """);
        var targets = (await RunAsync("upload-and-check", ["-i", hosts, .. server.LoginArguments, "--json"])).Exits(1).Json.GetProperty("targets").EnumerateArray();
        Assert.Equal(
            [(0, null), (3, "/ has less than 999999999999 MiB free."), (1, "The check itself failed, with exit code 1.")],
            targets.Select(target => (target.GetProperty("saved").GetProperty("check").GetProperty("exit_code").GetInt32(), target.GetProperty("error").GetString())));
    }

    [Fact]
    public async Task A_restart_succeeds_if_the_host_hangs_up_during_the_command_or_after_it()
    {
        // Killing the shell's own sshd process drops the link as a restart does.
        var server = await ssh.GetAsync();
        var hosts = _folder.Write("hosts.csv", $"""
            name,host,restart
            during,ops@127.0.0.1:{server.Port},kill -9 $PPID; sleep 90
            after,ops@127.0.0.1:{server.Port},(sleep 1; kill -9 $PPID) & true
            refused,ops@127.0.0.1:{server.Port},false
            """);
        var targets = (await RunAsync("restart", ["-i", hosts, .. server.LoginArguments, "--json"])).Exits(1).Json.GetProperty("targets").EnumerateArray();
        Assert.Equal([null, null, "The command exited with code 1."], targets.Select(target => target.GetProperty("error").GetString()));
    }

    private Task<ProcessResult> RunAsync(string example, params string[] arguments) =>
        ExpectGridAsync(["job", "run", Repository.PathOf($"examples/{example}.yaml"), "--connect-timeout", "90s", .. arguments]);

    private Task<ProcessResult> ExpectGridAsync(string[] arguments)
    {
        var start = grid.Command(TestGrid.Program, arguments);
        start.WorkingDirectory = _folder.Path;
        foreach (var (name, value) in _environment)
        {
            start.Environment[name] = value;
        }

        return ChildProcess.RunAsync(start);
    }
}
