using System.Text.RegularExpressions;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>The examples that log in to servers and switches.</summary>
public sealed class RemoteExampleTests(Desk desk) : IClassFixture<Desk>, IAsyncLifetime
{
    public async ValueTask InitializeAsync() => await desk.ConnectAsync();

    public ValueTask DisposeAsync() => default;

    [Theory, Example("docs/commands.md", "--name db1", "The device refused")]
    public async Task Commands_run_on_a_server_and_a_switch(string example, string refusal)
    {
        desk.Switch.Commands["show interfaces status"] = (link, _) => link.WriteAsync("Port    Status\r\nGi0/1   connected\r\n");
        desk.Folder.Write("change.txt", "interface Gi0/1\ndescription to core\n");

        Assert.Matches(@"(?s)Mounted on.*Gi0/1 +connected", await desk.FollowAsync(example));
        Assert.Equal(["interface Gi0/1", "description to core"], desk.Switch["ops"].Configuration);
        Assert.Contains(refusal, (await desk.TryAsync("expectgrid run sw1 --mode configure $'ntp good\\nntp bad\\nntp later'")).Exits(1).Error, StringComparison.Ordinal);
        await desk.FollowAsync("expectgrid close db1; expectgrid close sw1");
    }

    [Theory, Example("docs/rows.md", "--textfsm ntc-templates/", "Template, Hostname", "Recrod")]
    public async Task Output_becomes_rows(string example, string index, string mistake)
    {
        static string Template(string value, string rule, string action = "Record") => $"Value {value} (\\S+)\n\n# Rules\n# follow.\n\nStart\n  ^never\n  ^{rule} -> {action}\n";
        desk.Folder.Write("ntc-templates/index", $"{index}version.textfsm, .*, cisco_ios, sh[[ow]] ver[[sion]]\n");
        desk.Folder.Write("ntc-templates/version.textfsm", Template("VERSION", ".* version ${VERSION}"));
        desk.Folder.Write("ntc-templates/ports.textfsm", Template("PORT", "${PORT} is"));
        desk.Folder.Write("ports.textfsm", Template("PORT", "${PORT} is", "Recrod"));
        desk.Folder.Write("saved.txt", "Gi0/1 is up\nGi0/2 is down\n");
        await desk.FollowAsync("expectgrid spawn --name db1 ssh://ops@db1; expectgrid spawn --name sw1 --profile cisco_ios --password-env PW --enable-password-env ENABLE ssh://ops@sw1");

        Assert.Matches(@"(?si)filesystem.*""version"": ?""1\.2\.3"".*port,state\r?\nGi0/1,up\r?\nGi0/2,down", await desk.FollowAsync(example));
        Assert.Contains("Gi0/2", await desk.FollowAsync("expectgrid parse --textfsm ntc-templates --platform cisco_ios --command 'sh int st' saved.txt"), StringComparison.Ordinal);
        (await desk.TryAsync("expectgrid parse --textfsm ports.textfsm saved.txt")).Refuses(mistake);
        await desk.FollowAsync("expectgrid close db1; expectgrid close sw1");
    }

    [Theory, Example("docs/connecting.md", "# a shell", "expectgrid cp")]
    public async Task Sessions_start_over_ssh_and_files_are_copied(string spawns, string copies)
    {
        await desk.FollowAsync("""
            expectgrid run $(expectgrid spawn ssh://ops@db1) 'mkdir logs uploads; echo logged > logs/app.log; echo a b c > notes'
            mkdir site; echo page > site/index.html; echo archive > app.tar.gz; echo noted > notes.txt
            """);

        var ids = (await desk.FollowAsync(spawns + copies)).Split('\n');

        Assert.Matches(@"(?s)\d+% /.*a b c", await desk.FollowAsync($"for id in {ids[0]} {ids[1]}; do expectgrid wait $id; expectgrid log $id; done"));
        Assert.Equal("logged\n", desk.Read("app.log"));
        Assert.Equal("archive\nnoted\npage\n", await desk.FollowAsync($"cd {desk.Host.Home}; cat uploads/*; tar xOf site.tar"));
    }

    [Theory, Example("docs/jobs.md", "job retry", "wanted:")]
    public async Task A_flow_runs_on_an_inventory_and_its_failure_is_retried(string example, string flow)
    {
        desk.Folder.Write("upgrade.yaml", flow);
        desk.Folder.Write("hosts", $"ops@127.0.0.1:{desk.Host.Port}\n");
        desk.Folder.Write("hosts.csv", $"name,host,port,user\nweb1,127.0.0.1,{desk.Host.Port},ops\n");
        desk.Environment["DEPLOY_PASSWORD"] = "pear19leaf";

        // The first upgrade is refused, and the machine's own disk may be full.
        File.WriteAllText(Path.Combine(desk.Host.Home, ".bash_profile"), """
            df() { command df "$@" | sed -E 's/[0-9]+%/50%/'; }
            function ./upgrade { read -sp Password: word; [[ $word == pear19leaf && -e tried ]] && echo now at 2.4 || echo refused; touch tried; }
            """);
        var ends = await desk.FollowAsync($"""
            set +e; trap 'echo "exit $?"' ERR
            {Regex.Replace(example, @"\bJOB\b", "$$(expectgrid job ls --json | grep -om1 '\"id\": *\"[^\"]*' | head -1 | cut -d'\"' -f4)")}
            """);

        Assert.Matches(@"(?s)^(?!.*exit [^1])(?!(.*exit 1){3}).*load average.*\./upgrade.*exit 1.*exit 1", ends);
        Assert.Matches("web1,.*failed", desk.Read("results.csv"));
    }

    [Theory, Example("docs/from-expect.md", "pexpect.spawn")]
    public async Task Pexpect_drives_a_program_and_a_server(string example)
    {
        var lines = example.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(2, lines.Length);
        Needs.That(Directory.Exists("/usr/lib/python3/dist-packages/pexpect"), "python3-pexpect is not installed");
        desk.Folder.Write("drive.py", $"""
            import pexpect
            {lines[0]}
            child.expect('passphrase', timeout=90)
            child.close()
            {lines[1]}
            child.expect(r'\$ ', timeout=90)
            child.sendline('exit 7')
            child.expect(pexpect.EOF, timeout=90)
            print(child.wait())
            """);

        Assert.Equal("7\n", await desk.FollowAsync("/usr/bin/python3 drive.py"));
    }
}
