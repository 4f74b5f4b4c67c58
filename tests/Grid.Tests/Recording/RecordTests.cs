using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Grid.Tests.Terminals;

namespace ExpectGrid.Grid.Tests.Recording;

public sealed class RecordTests(SharedGrid grid) : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_dialogue_held_by_hand_becomes_a_short_flow_that_replays_with_its_password_as_a_secret()
    {
        var program = _folder.Write("setup.sh", $$"""
            date; seq 200
            printf 'Name: '; read name
            stty -echo; printf 'Word: '; read word; stty echo; echo
            printf "Backup $$ of $(date '+%a %b %d %T.%N') is done. Go on? "; read answer
            echo "$name $word $answer" >> {{_folder.PathOf("answers")}}
            exit 3
            """);
        await using var terminal = await grid.OpenTerminalAsync($"exec expectgrid record -o setup.yaml -- sh {program}", _folder.Path);

        await TypeAsync(terminal, "Name: ", "{{jx\u007foe}}\r");
        await TypeAsync(terminal, "Word: ", "plum42tree\r");
        await TypeAsync(terminal, "Go on? ", "yes\r");

        await terminal.SeesAsync("expectgrid job run setup.yaml --secret-env password1=PASSWORD1");
        Assert.Equal(0, (await terminal.EndsAsync()).ExitCode);
        Assert.Equal(
            $$$"""
            command: [sh, {{{program}}}]
            steps:
              - expect: {text: 'Name: '}
              - sendline: '{% raw %}{{% endraw %}{joe}}'
              - expect: {text: 'Word: '}
              - sendline: '{{ secrets.password1 }}'
              - expect: {regex: 'Backup \d+ of [^\n]* is done\. Go on\? '}
              - sendline: 'yes'
              - wait:
                allow: 3

            """,
            File.ReadAllText(_folder.PathOf("setup.yaml")));
        (await grid.ShellAsync("""PASSWORD1=other-word expectgrid job run "$1" --secret-env password1=PASSWORD1""", _folder.PathOf("setup.yaml"))).Exits(0);
        Assert.Equal(["{{joe}} plum42tree yes", "{{joe}} other-word yes"], File.ReadAllLines(_folder.PathOf("answers")));
    }

    [Fact]
    public async Task A_shell_is_recorded_with_what_completion_and_history_put_on_the_line()
    {
        _folder.Write("a-long-name", "one line\n");
        await using var terminal = await grid.OpenTerminalAsync($"HISTFILE= exec expectgrid record --name by-hand --cwd {_folder.Path} -- bash --norc", _folder.Path);
        var prompt = Pattern.Regex("[$#] $");

        await TypeAsync(terminal, prompt, "tee -a copy < a-l\t");
        await TypeAsync(terminal, "name", "\r");
        await TypeAsync(terminal, prompt, "\e[A");
        await TypeAsync(terminal, "name", "\r");
        await TypeAsync(terminal, prompt, "\x1d");

        await terminal.EndsAsync();
        var unread = await grid.Client.Session("by-hand").ExpectAsync(ExpectCase.Eof);
        Assert.DoesNotContain("one line", unread.Before, StringComparison.Ordinal);
        string[] once = ["  - expect: {regex: '[$#] $'}", "  - sendline: 'tee -a copy < a-long-name'"];
        Assert.Equal([.. once, .. once, once[0]], File.ReadAllLines(_folder.PathOf("flow.yaml"))[3..]);
        (await grid.RunAsync("job", "run", _folder.PathOf("flow.yaml"))).Exits(0);
        Assert.Equal(4, File.ReadAllLines(_folder.PathOf("copy")).Length);
    }

    [Fact]
    public async Task An_existing_file_is_left_alone()
    {
        var file = _folder.Write("mine.yaml", "precious");

        (await grid.RunAsync("record", "--output", file)).Refuses("--force");

        Assert.Equal("precious", File.ReadAllText(file));
    }

    private static async Task TypeAsync(GridSession terminal, Pattern prompt, string keys)
    {
        await terminal.SeesAsync(prompt);
        await terminal.SendAsync(keys, new() { Pace = new(TimeSpan.FromMilliseconds(5), ChunkBytes: 3) });
    }
}
