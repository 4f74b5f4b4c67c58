using System.Diagnostics;

namespace ExpectGrid.Bench.Workloads;

internal static class LargeOutput
{
    public static async Task RunAsync(Trial trial)
    {
        var grid = await trial.ConnectAsync();
        using var printer = new Printer(trial.Scaled(45_000_000));
        using var tenfold = new Printer(trial.Scaled(450_000_000));
        static Contender Rate(string name, Printer printed, Func<Task<TimeSpan>> measure) => new(name, async () => printed.Bytes / (await measure()).TotalMicroseconds);
        Contender Grid(string name, Printer printed) =>
            Rate(name, printed, () => printed.AwaitPromptAsync(grid, omitBefore: true, result => result.MatchOffset == "ready".Length + printed.Bytes));
        Contender Expect(string name, int buffer, string pattern) => Rate($"Expect, {name}, looping on full_buffer", printer, () => Peers.ExpectAsync(
            printer.Program,
            $"match_max -d {buffer}; spawn {{*}}$argv; expect ready",
            $$"""send "\r"; expect {{pattern}} {} full_buffer exp_continue""",
            """$expect_out(0,string) eq "r1# " """));
        void ReportMemory(string name)
        {
            using var server = Process.GetProcessById(trial.Grid.Server!.Id);
            trial.Report(name, server.PeakWorkingSet64 / 1048576.0, "MiB");
        }

        await trial.CompareAsync(
            "MB/s",
            Expect("a literal prompt", 2000, "-ex {r1# }"),
            Expect("defaults", 2000, $"-re {{{Printer.Prompt}}}"),
            Rate("pexpect, pauses off, 200-byte window", printer, () => Peers.PexpectAsync(
                printer.Program,
                "child.expect_exact('ready')",
                $"child.send('\\r'); child.expect(r'{Printer.Prompt}', searchwindowsize=200)",
                $"len(child.before) == {printer.Bytes}")),
            Rate("The bare limit, in C", printer, () => Peers.BareAsync(printer.Program, 1, "ready", "r1# ")),
            Grid("ExpectGrid", printer));
        ReportMemory("The grid's peak memory");
        await trial.CompareAsync("MB/s", Grid("ExpectGrid, ten times the output", tenfold));
        ReportMemory("The grid's peak memory after that");
    }
}
