using System.Text;
using System.Text.Json;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Tests.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Tests.Logs;

public class SecretTests
{
    [Fact]
    public async Task A_secret_split_across_reads_is_in_no_log_event_or_result()
    {
        var rig = new Rig();
        rig.Session.Secrets.Add("plum42tree");
        rig.Print("key plum4");
        var early = await rig.LookAsync(Pattern.Text("PLUM42TREE"));
        var matching = rig.ExpectAsync(Pattern.Regex(@"key (plum42tree) ok"));
        rig.Print("2tree ok");

        var result = await matching;

        Assert.Equal(("key ********** ok", true), (result.Match, result.Masked));
        Assert.Equal("key ********** ok", rig.Logged);
        var screen = await rig.ExpectAsync(Pattern.Text("plum42tree"), View.Screen);
        Assert.Equal("**********", screen.Match);
        Assert.DoesNotContain("plum4", JsonSerializer.Serialize<object[]>([early, result, screen, rig.Session.Screens.Shown(), .. rig.Log.Events]));
    }

    [Fact]
    public async Task Masking_keeps_offsets_and_is_the_same_for_any_split()
    {
        string[] secrets = ["abababab", "bäbaabba"];
        for (var seed = 0; seed < 1000; seed++)
        {
            var random = new Random(seed);
            var output = Encoding.UTF8.GetBytes(string.Concat(random.GetItems([.. secrets, "a", "b", "ab", "bä", " "], 20)));
            var expected = output.ToArray();
            var rig = new Rig();
            foreach (var secret in secrets)
            {
                rig.Session.Secrets.Add(secret);
                var bytes = Encoding.UTF8.GetBytes(secret);
                foreach (var at in Enumerable.Range(0, output.Length).Where(at => output.AsSpan(at).StartsWith(bytes)))
                {
                    expected.AsSpan(at, bytes.Length).Fill((byte)'*');
                }
            }

            for (var at = 0; at < output.Length;)
            {
                rig.Print(output[at..(at = Math.Min(output.Length, at + random.Next(1, 12)))]);
            }

            var before = (await rig.End().EofAsync()).Before;
            Assert.Equal(expected, rig.Log.Bytes);
            Assert.Equal(rig.Logged.Replace("*", ""), before.Replace("*", ""));
        }
    }

    [Fact]
    public async Task A_prompt_that_ends_like_the_start_of_a_secret_matches_at_once_and_reaches_the_log()
    {
        var rig = new Rig();
        rig.Session.Secrets.Add("#1-password");

        Assert.Equal("r1#", (await rig.Print("r1#").LookAsync(Pattern.Text("r1#"))).Match);
        await Eventually.True(() => rig.Logged == "r1#");
    }

    [Fact]
    public async Task A_short_secret_is_masked_only_in_its_own_echo()
    {
        await using var rig = Rig.Script("read -p 'Password: ' p; echo $p@r1");
        await rig.SeeAsync("Password: ");

        await rig.SendAsync(Input.Secret("admin"));

        Assert.Equal("*****\nadmin@r1\n", (await rig.EofAsync()).Before);
    }

    [Fact]
    public async Task A_secret_waits_for_echo_to_go_off_and_arrives_once()
    {
        const string program = """
            import termios, time
            print("Password:", end="", flush=True)
            time.sleep(0.2)
            mode = termios.tcgetattr(0)
            mode[3] &= ~termios.ECHO
            termios.tcsetattr(0, termios.TCSAFLUSH, mode)
            print(len(input()), "characters", flush=True)
            print("then", input())
            """;
        await using var rig = Rig.Spawn(["python3", "-c", program]);
        await rig.SeeAsync("Password:");

        await rig.SendAsync(Input.Secret("plum42tree"));
        await rig.SendLineAsync("next");

        Assert.Equal("10 characters\nthen next\n", (await rig.EofAsync()).Before);
    }

    [Fact]
    public async Task A_secret_in_a_command_is_not_in_its_wrapped_and_quoted_echo()
    {
        await using var rig = Rig.Spawn(["bash", "--norc"], new() { Size = new(20, 10), RecordInput = true });
        rig.Session.Secrets.Add("zzz'zzzzzzzzzzzzzzzzzzzzzzzzzzz");

        var result = await rig.RunAsync(@"echo 'zzz'\''zzzzzzzzzzzzzzzzzzzzzzzzzzz'");

        Assert.Equal((Outcome.Matched, new string('*', 31), true), (result.Outcome, result.Output, result.Masked));
        Assert.DoesNotContain("zz", rig.Logged + string.Concat(rig.Log.Events.OfType<Engine.Logs.InputSent>().Select(sent => Encoding.UTF8.GetString(sent.Data ?? []))));
    }
}
