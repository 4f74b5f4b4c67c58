using System.Text;
using System.Text.Json.Nodes;
using ExpectGrid.Grid.Tests.Connecting;

namespace ExpectGrid.Grid.Tests.Jobs;

public sealed class StepTests(SharedGrid grid, SharedSshServer ssh)
{
    private const string Shell = "command: [sh]\ntimeout: 90s\nsteps:\n";

    [Theory]
    [InlineData("- run: echo why; (exit 4)\n  quiet: true", "COMMAND_FAILED", "exited with code 4")]
    [InlineData("- run: sleep 90\n  timeout: 200ms", "TIMEOUT", "")]
    [InlineData("- run: exit 3", "END_OF_FILE", "with exit code 3")]
    [InlineData("- expect: never\n  timeout: 100ms", "TIMEOUT", "waiting for text \"never\"")]
    [InlineData("- {expect: [{regex: '[$#] ', sendline: 'exit', then: continue}, never]}", "END_OF_FILE", "The session ended while waiting")]
    [InlineData("- expect: [{regex: '[$#]', then: fail}]", "FLOW_FAILED", "counts as a failure")]
    [InlineData("- wait:\n  timeout: 100ms", "TIMEOUT", "the session to end")]
    [InlineData("- fail: 'stop {{ 1 | plus: 1 }}'", "FLOW_FAILED", "stop 2")]
    public async Task A_step_that_goes_wrong_ends_the_target_and_is_named(string step, string reason, string error)
    {
        var target = (await grid.Client.RunJobAsync($"{Shell}{step}\n- print: too far"))[0];
        Assert.Equal((TargetState.Failed, reason), (target.State, target.ErrorReason));
        Assert.Contains(error, target.Error);
        Assert.StartsWith("flow:4: ", target.Step);
        Assert.DoesNotContain("too far", target.Output);
        Assert.Equal(step.Contains("why", StringComparison.Ordinal), target.Output == "why");
    }

    [Fact]
    public async Task Allowed_endings_are_saved_and_later_steps_act_on_them()
    {
        var target = (await grid.Client.RunJobAsync(Shell + """
            - {run: (exit 2), allow: [1, 2], save: code}
            - {expect: never, timeout: 50ms, allow: timeout, save: miss}
            - run: printf 'a 9\nb 10\n'
              parse: {regex: '^(?<name>\w) (?<size>\d+)$'}
              save: sizes
              quiet: true
            - for: row in sizes.rows
              steps:
                - {when: row.size > 9, print: "{{ row.name }} is large"}
            - sleep: 10ms
            - sendline: echo now at $((6 * 7)); cat
            - {expect: {regex: 'now at (?<version>\d+)\n'}, save: upgrade}
            - key: ctrl-d
            - sendline: exit 7
            - {wait: , allow: 7, save: end}
            - print: "{{ code.exit_code }} {{ miss.outcome }} {{ upgrade.groups.version.value }} {{ end.exit_code }}"
            """))[0];
        Assert.Equal("b is large\n2 timeout 42 7", target.Succeeded().Output);
        Assert.Equal("10", (string?)target.Saved["sizes"]!["rows"]![1]!["size"]);
    }

    [Fact]
    public async Task A_value_stays_text_in_a_command_and_in_a_pattern()
    {
        string[] values = ["a; echo run", "it's \"so\"", "[1]", "two\nlines", "$(echo run) `echo run` \\ !! .* {{ name }}"];
        var targets = await grid.Client.RunJobAsync("""
            command: [bash, --norc]
            env: {HISTFILE: ""}
            timeout: 90s
            steps:
              - run: printf '<%s>' {{ value }} "{{ value }}" '{{ value }}'
              - run: value={{ value }}
              - sendline: printf '(%s)' 1 "$value"
              - {expect: {regex: '\({{ value }}\)'}, save: seen}
            """, Hosts(values));
        Assert.Equal(values.Select(value => $"<{value}><{value}><{value}>"), targets.Select(target => target.Succeeded().Output));
        Assert.Equal(values.Select(value => $"({value})"), targets.Select(target => (string?)target.Saved["seen"]!["match"]));
    }

    [Fact]
    public async Task A_value_that_a_late_step_cannot_send_fails_its_host_before_it_connects()
    {
        var targets = await grid.Client.RunJobAsync(Shell + "- run: 'true'\n- sendline: echo {{ value }}", Hosts("fine", "a; b", "a\nb"));
        Assert.Equal("sff", targets.States());
        Assert.All(targets[1..], target => Assert.Equal(("UNSAFE_VALUE", null), (target.ErrorReason, target.Session)));
    }

    [Fact]
    public async Task A_secret_reaches_the_program_and_is_masked_in_the_result()
    {
        const string flow = Shell + "- run: printf %s {{ secrets.password }} | wc -c; echo {{ secrets.password }}";
        var secrets = new Dictionary<string, Secret> { ["password"] = Secret.FromValue("open sesame") };
        Assert.Equal("11\n***********", (await grid.Client.RunJobAsync(flow, new() { Secrets = secrets }))[0].Succeeded().Output);
        Assert.Equal("SECRET_NOT_FOUND", (await grid.Client.RunJobAsync(flow))[0].ErrorReason);
    }

    [Fact]
    public async Task A_secret_called_password_does_not_make_a_program_wait_for_a_login()
    {
        const string flow = """
            command: [sh, -c, 'printf "Say it: "; read word; echo ${#word}']
            timeout: 90s
            steps: [expect: "it: ", sendline: "{{ secrets.password }}", expect: "11"]
            """;
        (await grid.Client.RunJobAsync(flow, new() { Secrets = new Dictionary<string, Secret> { ["password"] = Secret.FromValue("open sesame") } }))[0].Succeeded();
    }

    [Fact]
    public async Task An_output_larger_than_a_message_arrives_whole()
    {
        var target = (await grid.Client.RunJobAsync(Shell + "- {run: seq 400000, save: all}"))[0].Succeeded();
        var expected = string.Join('\n', Enumerable.Range(1, 400_000));
        Assert.True(expected == target.Output && expected == (string?)target.Saved["all"]!["output"]);
    }

    [Fact]
    public async Task Files_travel_with_the_job_and_downloads_come_back_with_it()
    {
        var server = await ssh.GetAsync();
        using var folder = new TempFolder();
        var content = System.Security.Cryptography.RandomNumberGenerator.GetBytes(1_500_000);
        await File.WriteAllBytesAsync(folder.PathOf("db1.bin"), content);
        await File.WriteAllTextAsync(folder.PathOf("size.textfsm"), "Value SIZE (\\d+)\r\n\r\nStart\r\n  ^${SIZE} -> Record\r\n", Encoding.Unicode);
        folder.Write("shell.yaml", "extends: posix\nname: own");
        var flow = folder.Write("flow.yaml", """
            profile: shell.yaml
            timeout: 90s
            steps:
              - upload: {from: "{{ name }}.bin", to: travelled.bin, mode: 600}
              - {run: wc -c < travelled.bin, parse: {textfsm: size.textfsm}, save: count}
              - upload: {content: "{{ name }} has {{ count.rows[0].size }}", to: travelled.txt}
              - download: travelled.bin
              - download: {from: travelled.txt, to: note}
            """);
        var hosts = folder.Write("hosts", $"db1 ansible_host=127.0.0.1 ansible_port={server.Port} ansible_user=ops");

        var id = (await grid.RunAsync(["job", "run", flow, "-i", hosts, "--detach", .. server.LoginArguments])).Exits(0).Output.Trim();
        Array.ForEach(Directory.GetFiles(folder.Path), File.Delete);
        (await grid.RunAsync("job", "watch", id, "--output-dir", folder.Path)).Exits(0);

        Assert.Equal(content, await File.ReadAllBytesAsync(folder.PathOf("db1.files/travelled.bin")));
        Assert.Equal("db1 has 1500000", await File.ReadAllTextAsync(folder.PathOf("db1.files/note")));
    }

    private static JobOptions Hosts(params string[] values) => new()
    {
        Hosts = [.. values.Select((value, index) => new JobHost($"h{index}") { Variables = new Dictionary<string, JsonNode?> { ["value"] = value } })],
    };
}
