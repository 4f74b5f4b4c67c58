namespace ExpectGrid.Bench.Workloads;

internal static class LargeCapture
{
    public static async Task RunAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        using var printer = new Printer(trial.Scaled(4_000_000));
        static Contender Timed(string name, Func<Task<TimeSpan>> measure) => new(name, async () => (await measure()).TotalMilliseconds);
        await trial.CompareAsync(
            "ms",
            Timed("Expect, with a literal prompt", () => Peers.ExpectAsync(
                printer.Program,
                $"match_max -d {printer.Bytes + 100}; spawn {{*}}$argv; expect ready",
                """send "\r"; expect -ex "r1# " """,
                $"[string length $expect_out(buffer)] == {printer.Bytes + 4}")),
            Timed("pexpect, pauses off, 200-byte window", () => Peers.PexpectAsync(
                printer.Program,
                "child.expect_exact('ready')",
                $"child.send('\\r'); child.expect(r'{Printer.Prompt}', searchwindowsize=200)",
                $"len(child.before) == {printer.Bytes}")),
            Timed("pexpect, defaults", () => Peers.PexpectAsync(
                printer.Program, "child.expect_exact('ready')", $"child.send('\\r'); child.expect(r'{Printer.Prompt}')", $"len(child.before) == {printer.Bytes}", tuned: false)),
            Timed("ExpectGrid", () => printer.AwaitPromptAsync(grid, omitBefore: false, result => result.Before.Length == printer.Bytes - printer.Lines)));
    }
}
