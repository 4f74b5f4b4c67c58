using System.Xml.Linq;
using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Grid.Tests.Connecting;
using ExpectGrid.Grid.Tests.Terminals;

namespace ExpectGrid.Grid.Tests.Jobs;

public sealed class ReportTests(SharedGrid grid, SharedSshServer ssh) : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_terminal_gets_a_bar_and_then_a_summary_that_folds_equal_hosts()
    {
        _folder.Write("hosts.csv", "host,word\na,Ready\nb,READY\nc,Ready\n");
        _folder.Write("flow.yaml", """
            command: [sh, -c, 'echo "$0"; until [ -e go ]; do sleep 0.05; done', "{{ word }}"]
            timeout: 90s
            steps:
              - expect: Ready
              - print: all is well
            """);
        await using var terminal = await grid.OpenTerminalAsync("expectgrid job run flow.yaml -i hosts.csv; echo exit $?", _folder.Path);
        await terminal.ShowsAsync("[#############.......] 2/3  2 succeeded, 1 running");
        _folder.Write("go", "");

        var screen = (await terminal.ShowsAsync("exit 1")).Before;
        Assert.StartsWith("succeeded (2): a, c\n    all is well\n\nfailed: b\n  step: flow.yaml:4: expect \"Ready\"\n", screen);
        Assert.Matches(@"\n  hint: .*case.*\n  log: expectgrid log \w+\n", screen);
    }

    [Fact]
    public async Task Hostile_names_and_output_stay_text_in_each_form()
    {
        var hosts = _folder.Write("hosts.csv", "name,host,say\n../up,a,=1+1\n@b,b,\"<x> & \a, \"\"y\"\"\"\nc,c,\n");
        var flow = _folder.Write("flow.yaml", "command: [cat]\nsteps:\n- print: '{{ say }}'\n- {when: host == 'b', fail: '-no'}");
        var (csv, junit, outputs) = (_folder.PathOf("r.csv"), _folder.PathOf("r.xml"), _folder.PathOf("out"));

        var run = await grid.RunAsync("job", "run", flow, "-i", hosts, "--concurrency", "1", "--max-failures", "1", "--csv", csv, "--junit", junit, "--output-dir", outputs);

        Assert.StartsWith("../up | =1+1\n../up: succeeded\n@b | <x> & ", run.Exits(1).Output);
        Assert.DoesNotContain('\a', run.Output);
        Assert.Matches("\\Aname,state,step,error,session,output\n../up,succeeded,,,\\w+,'=1\\+1\n'@b,failed,.*,'-no,\\w+,\"<x> & \a, \"\"y\"\"\"\nc,skipped,", await File.ReadAllTextAsync(csv));
        var suite = XDocument.Load(junit).Root!.Element("testsuite")!;
        Assert.Equal(["3", "1", "1"], ((string[])["tests", "failures", "skipped"]).Select(name => suite.Attribute(name)!.Value));
        Assert.Equal(["=1+1", "<x> & \uFFFD, \"y\""], suite.Descendants("system-out").Select(output => output.Value));
        Assert.Equal(["@b.failed", "_._up.txt", "c.failed"], Directory.GetFiles(outputs).Select(Path.GetFileName).Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task Exec_runs_the_words_as_typed_and_the_job_can_be_found_again()
    {
        var server = await ssh.GetAsync();
        var hosts = _folder.Write("hosts", $"ops@127.0.0.1:{server.Port}\nzsh@localhost:{server.Port}\ndash@localhost:{server.Port}\n");

        var run = await grid.RunAsync(["exec", "-i", hosts, "--limit", "!dash*", .. server.LoginArguments, "--json", "--", "echo", "'{{ x }} {% é😀'", "$USER;", "[ $USER = ops ]"]);

        var (id, targets) = (run.Exits(1).Json.GetProperty("id").GetString()!, run.Json.GetProperty("targets").EnumerateArray());
        Assert.Equal(
            [("succeeded", "{{ x }} {% é😀 ops", 0), ("failed", "{{ x }} {% é😀 zsh", 1)],
            targets.Select(target => (target.GetProperty("state").GetString(), target.GetProperty("output").GetString(), target.GetProperty("saved").GetProperty("result").GetProperty("exit_code").GetInt32())));
        Assert.Equal(run.Output, (await grid.RunAsync("job", "show", id, "--json")).Exits(1).Output);
        Assert.Matches($@"{id} +failed +1/2 .* exec echo\n", (await grid.RunAsync("job", "ls", "--state", "failed")).Exits(0).Output);
    }

    [Fact]
    public async Task A_dry_run_shows_what_would_be_sent_and_a_mistake_starts_nothing()
    {
        var hosts = _folder.Write("hosts.csv", "host,dir\nops@[::1]:2222,a b\n");
        var flow = _folder.Write("flow.yaml", "steps:\n  - run: ls {{ dir }}\n  - sendline: '{{ secrets.key }}'\n");
        Assert.Equal("::1: ssh://[::1]:2222 as ops\n  run ls 'a b'\n  sendline <secrets.key>\n", (await grid.RunAsync("job", "run", flow, "-i", hosts, "--dry-run")).Exits(0).Output);

        var wrong = _folder.Write("wrong.yaml", $"command: [sh]\nsteps:\n  - run: touch {_folder.PathOf("ran")}\n  - run: ls {{{{ dri }}}}\n");
        (await grid.RunAsync("job", "run", wrong, "-i", hosts)).Refuses("wrong.yaml:4:16: Unknown variable 'dri'. Did you mean 'dir'?");
        Assert.False(File.Exists(_folder.PathOf("ran")));
    }
}
