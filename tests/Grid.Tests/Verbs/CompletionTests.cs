using ExpectGrid.Grid.Tests.Client;

namespace ExpectGrid.Grid.Tests.Verbs;

public sealed class CompletionTests(SharedGrid grid)
{
    [Theory]
    [InlineData("bash", "--norc", "")]
    [InlineData("zsh", "-f", "autoload -U compinit; compinit -u -D; ")]
    public async Task Tab_completes_verbs_options_and_choices(string shell, string flag, string setUp)
    {
        await using var terminal = await grid.Client.SpawnAsync([Needs.Program(shell), flag]);
        await terminal.SendLineAsync($$"""HISTFILE=; {{setUp}}source <('{{SharedGrid.Program}}' completion {{shell}}); expectgrid() { echo "<$*>"; }; echo $((6 * 7))ready""");
        await terminal.SeesAsync("42ready");

        foreach (var (typed, completed) in new[] { ("jo\tretr\t--js\t", "job retry --json"), ("expe\tid --vie\tscr\t", "expect id --view screen"), ("spawn -- x --col\t", "spawn -- x --col") })
        {
            await terminal.SendLineAsync($"expectgrid {typed}");
            await terminal.SeesAsync($"<{completed}>");
        }
    }
}
