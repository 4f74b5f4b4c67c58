namespace ExpectGrid.Bench.Workloads;

internal static class RoundTrip
{
    public static async Task RunAsync(Trial trial)
    {
        var (grid, count) = (await trial.ConnectAsync(), trial.Scaled(20_000));

        // It counts the lines that it reads, and ends the dialogue by printing the count.
        string[] program = ["sh", "-c", $"n=0; printf 'r1> '; while read x; do n=$((n+1)); [ $n = {count} ] && printf 'read %s.' $n; printf 'r1> '; done"];
        var last = $"read {count}.";
        const string spawn = """
            spawn {*}$argv
            expect -ex "r1> "
            """;
        Contender PerLine(string name, Func<Task<TimeSpan>> measure) => new(name, async () => (await measure()).TotalMicroseconds / count);
        async Task<TimeSpan> GridAsync(Func<GridSession, Task<string>> dialogue)
        {
            await using var session = await grid.SpawnAsync(program);
            await session.ExpectAsync("r1> ");
            return await Trial.TimeAsync(async () => Trial.Check((await dialogue(session)).Contains(last, StringComparison.Ordinal), "the program did not read each line once"));
        }

        await trial.CompareAsync(
            "us",
            PerLine("Expect", () => Peers.ExpectAsync(
                program, spawn, $$"""for {set i 0} {$i < {{count}}} {incr i} { send "x\r"; expect -ex "r1> " }""", $"[string first {{{last}}} $expect_out(buffer)] >= 0")),
            PerLine("pexpect, pauses off", () => Peers.PexpectAsync(
                program, "child.expect_exact('r1> ')", $"for i in range({count}): child.send('x\\r'); child.expect_exact('r1> ')", $"b'{last}' in child.before")),
            new("pexpect, defaults, 20 lines", async () => (await Peers.PexpectAsync(
                program, "child.expect_exact('r1> ')", "for i in range(20): child.send('x\\r'); child.expect_exact('r1> ')", "b'x' in child.before", tuned: false)).TotalMicroseconds / 20),
            PerLine("The bare limit, in C", () => Peers.BareAsync(program, count, "r1> ", "r1> ")),
            PerLine("ExpectGrid, a call for each line", () => GridAsync(async session =>
            {
                var before = "";
                for (var i = 0; i < count; i++)
                {
                    before = (await session.SendAndExpectAsync(Input.Line("x"), "r1> ")).Before;
                }

                return before;
            })),
            PerLine("ExpectGrid, a loop on the worker", () => GridAsync(async session =>
                (await session.SendAndExpectAsync(Input.Line("x"), [last, Pattern.Text("r1> ").Reply(Input.Line("x")).Continue()])).Match)));
    }
}
