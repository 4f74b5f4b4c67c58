using System.Text.RegularExpressions;
using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Grid.Tests.Terminals;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>The examples that need only a local grid.</summary>
public sealed class LocalExampleTests(Desk desk, SharedGrid terminals) : IClassFixture<Desk>
{
    [Theory, Example("README.md", "expectgrid view")]
    public async Task The_first_session_prints_its_output_and_exits_with_its_code(string example) =>
        Assert.Matches(@"^hi\nexit 3\nhttp://127\.0\.0\.1:\d+/\S+\n\z", await desk.FollowAsync($"export BROWSER=true; set +e; trap 'echo exit $?' ERR\n{example}"));

    [Theory, Example("docs/cli.md", "go on by hand")]
    public async Task A_session_is_driven_attached_to_and_read_back(string example)
    {
        Needs.Program("ssh-keygen");
        await using var terminal = await terminals.OpenTerminalAsync($"set -e; export EXPECTGRID_HOME={desk.Home}\n{example.Replace("expectgrid attach", "echo attaching; expectgrid attach", StringComparison.Ordinal)}", desk.Folder.Path);

        await terminal.SeesAsync("Mounted on");
        await terminal.SeesAsync("attaching");
        await terminal.SeesAsync("passphrase");
        await terminal.SendAsync("\x1d");

        await terminal.SeesAsync("Generating public/private ed25519 key pair");
        Assert.Equal(0, (await terminal.EndsAsync()).ExitCode);
    }

    [Theory, Example("docs/cli.md", "Timed out in session")]
    public async Task A_miss_is_explained(string example)
    {
        var (command, shown) = Split(example);

        var miss = await desk.TryAsync($"id=$(expectgrid spawn -- sh -c 'echo ready; printf \"Country [DE]:\"; cat'); expectgrid expect $id --regex 'ready\\s+(?=C)'\n{command}");

        Assert.Equal(WithoutIds(shown), WithoutIds(miss.Exits(124).Error));
    }

    [Theory, Example("docs/cli.md", "trigger add")]
    public async Task A_trigger_answers(string example) => Assert.Contains("heard y", await desk.FollowAsync($"""
        id=$(expectgrid spawn -- sh -c 'read go; echo "Are you still there?"; read answer; echo heard $answer')
        {example}
        expectgrid send $id go --line; expectgrid wait $id; expectgrid log $id
        """), StringComparison.Ordinal);

    [Theory, Example("docs/cli.md", "expectgrid record", "command: [./setup]")]
    public async Task A_dialogue_is_recorded(string example, string flow)
    {
        var (command, shown) = Split(example);
        desk.Folder.Write("setup", """
            #!/bin/bash
            read -p 'Name: '; read -sp 'Password: '; echo
            read -p "Backup $$ of $(date '+%a %b %d %T') is done. Go on? "
            """);
        await using var terminal = await terminals.OpenTerminalAsync($"chmod +x setup; {command}", desk.Folder.Path);

        foreach (var (question, answer) in new[] { ("Name: ", "joe"), ("Password: ", "plum42tree"), ("Go on? ", "yes") })
        {
            await terminal.SeesAsync(question);
            await terminal.SendAsync($"{answer}\r");
        }

        await terminal.SeesAsync(shown.TrimEnd().Split('\n')[^1]);
        Assert.Equal(0, (await terminal.EndsAsync()).ExitCode);
        Assert.Equal(flow, desk.Read("setup.yaml"));
    }

    [Theory, Example("docs/from-expect.md", "backup.exp")]
    public async Task An_expect_script_runs_and_its_session_is_listed(string example)
    {
        Needs.Program("expect");
        desk.Folder.Write("backup.exp", "spawn echo saved [lindex $argv 0]; expect eof; wait");

        Assert.Matches(@"(?s)saved router1\r?\n.*\b[0-9a-f]{20}\b", await desk.FollowAsync(example));
    }

    [Theory, Example("docs/viewer.md", "view --job")]
    public async Task The_viewer_opens_on_the_list_a_session_and_a_job(string example)
    {
        await desk.FollowAsync("expectgrid spawn --name db-upgrade -- cat");
        var job = (await desk.FollowAsync($"expectgrid job run --detach {Repository.PathOf("examples/quickstart.yaml")}")).Trim();

        var links = await desk.FollowAsync($"export BROWSER=true\n{example.Replace("JOB", job, StringComparison.Ordinal)}");

        Assert.Matches($@"^(http://127\.0\.0\.1:\S+\n){{2}}http://\S+{job}\S*\n\z", links);
    }

    [Theory, Example("docs/viewer.md", "expectgrid search")]
    public async Task Logs_are_searched(string example)
    {
        var (command, shown) = Split(example);

        var found = await desk.FollowAsync($"expectgrid wait $(expectgrid spawn --label env=prod -- echo 'tar: write error: No space left on device') > /dev/null\n{command}");

        Assert.Equal(WithoutIds(shown), WithoutIds(found));
    }

    /// <summary>A block that shows one command after a prompt, and then what it prints.</summary>
    private static (string Command, string Shown) Split(string example) => example.Split('\n', 2) is [['$', ' ', .. var command], var shown] ? (command, shown) : throw new FormatException(example);

    private static string WithoutIds(string text) => Regex.Replace(text, "[0-9a-f]{20}", "ID");
}
