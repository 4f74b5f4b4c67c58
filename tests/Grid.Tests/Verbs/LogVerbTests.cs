using System.Text.Json;
using ExpectGrid.Grid.Tests.Client;

namespace ExpectGrid.Grid.Tests.Verbs;

public sealed class LogVerbTests(SharedGrid grid)
{
    private const string Shown = "\e[1mcafé\e[0m \uFFFD\r\n";

    [Fact]
    public async Task Raw_is_byte_for_byte_and_text_is_what_patterns_see()
    {
        var id = await SplitCharacterAsync();

        Assert.Equal([.. "\e[1mcafé\e[0m "u8, 0xff, .. "\r\n"u8], (await grid.RunAsync("log", id)).Exits(0).Bytes);
        Assert.Equal([0xff, .. "\r\n"u8], (await grid.RunAsync("log", id, "--from", "14")).Exits(0).Bytes);
        Assert.Equal("café \uFFFD\n", (await grid.RunAsync("log", id, "--format", "text")).Exits(0).Output);
        var entries = (await grid.RunAsync("log", id, "--json")).Exits(0).Json.EnumerateArray().ToList();
        Assert.Equal(Shown, string.Concat(entries.Where(entry => entry.GetProperty("kind").GetString() == "output").Select(entry => entry.GetProperty("text").GetString())));
        Assert.Equal(5, entries[^1].GetProperty("exit_code").GetInt32());
    }

    [Fact]
    public async Task Asciicast_has_the_first_size_whole_characters_and_times_that_agree_between_its_versions()
    {
        var id = await SplitCharacterAsync();

        var (v2, v3) = (await CastAsync(id, "asciicast"), await CastAsync(id, "asciicast-v3"));

        Assert.Equal((2, 80, 24), (v2[0].GetProperty("version").GetInt32(), v2[0].GetProperty("width").GetInt32(), v2[0].GetProperty("height").GetInt32()));
        Assert.Equal((3, 80), (v3[0].GetProperty("version").GetInt32(), v3[0].GetProperty("term").GetProperty("cols").GetInt32()));
        Assert.All([v2, v3], cast => Assert.Equal((Shown, "100x30"), (DataOf(cast, "o"), DataOf(cast, "r"))));
        Assert.Equal(("", "5"), (DataOf(v2, "x"), DataOf(v3, "x")));
        Assert.InRange(v2[^1][0].GetDecimal(), 0.15m, 100m);
        Assert.Equal(v2[^1][0].GetDecimal(), v3[1..^1].Sum(line => line[0].GetDecimal()));
    }

    [Fact]
    public async Task Asciinema_plays_the_asciicast()
    {
        var asciinema = Needs.Program("asciinema");
        var id = await SplitCharacterAsync();
        using var folder = new TempFolder();
        folder.Write("log.cast", (await grid.RunAsync("log", id, "--format", "asciicast")).Exits(0).Output);

        await using var player = await grid.Client.SpawnAsync(
            [asciinema, "play", "--idle-time-limit", "0.05", folder.PathOf("log.cast")], new() { Env = new Dictionary<string, string> { ["HOME"] = folder.Path, ["LC_ALL"] = "C.UTF-8" } });

        Assert.Equal(0, (await player.EndsAsync()).ExitCode);
        Assert.Contains(Shown.TrimEnd(), await player.ReadOutputAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Follow_prints_output_as_it_comes_and_ends_with_the_session()
    {
        await using var session = await grid.Client.SpawnScriptAsync("stty -echo; echo one; read a; echo two");
        await using var following = grid.Start("log", session.Id, "--follow");
        await Eventually.True(() => following.Output == "one\r\n");

        await session.SendLineAsync("");

        Assert.Equal("one\r\ntwo\r\n", (await following.WaitAsync()).Exits(0).Output);
    }

    [Fact]
    public async Task A_reader_that_leaves_ends_the_verb_quietly()
    {
        await using var session = await grid.Client.SpawnScriptAsync("seq 100000; read a");

        var piped = await grid.ShellAsync("""expectgrid log "$1" --follow | head -n 1""", session.Id);

        Assert.Equal(("1\r\n", ""), (piped.Output, piped.Error));
    }

    [Fact]
    public async Task Screen_prints_what_is_left_after_overwrites()
    {
        await using var session = await grid.Client.SpawnScriptAsync(@"printf 'gone\033[2J\033[3;1HState: WAIT\033[3;8HDONE'; read a");

        (await grid.RunAsync("expect", session.Id, "--view", "screen", "--text", "State: DONE")).Exits(0);

        Assert.Equal("\n\nState: DONE\n", (await grid.RunAsync("screen", session.Id)).Exits(0).Output);
    }

    private static string DataOf(JsonElement[] cast, string code) => string.Concat(cast[1..].Where(line => line[1].GetString() == code).Select(line => line[2].GetString()));

    private async Task<JsonElement[]> CastAsync(string id, string format) =>
        [.. (await grid.RunAsync("log", id, "--format", format)).Exits(0).Output.TrimEnd('\n').Split('\n').Select(line => JsonElement.Parse(line))];

    /// <summary>An ended session that was resized, and paused, in the middle of a character.</summary>
    private async Task<string> SplitCharacterAsync()
    {
        var session = await grid.Client.SpawnScriptAsync(@"stty -echo; printf '\033[1mcaf\303'; read a; sleep 0.2; printf '\251\033[0m \377\n'; exit 5", new() { Cols = 80, Rows = 24 });
        await session.SeesAsync("caf");
        await session.ResizeAsync(100, 30);
        await session.SendLineAsync("");
        await session.EndsAsync();
        return session.Id;
    }
}
