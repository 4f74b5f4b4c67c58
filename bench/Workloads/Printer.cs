using System.Text;
using ExpectGrid.Support;

namespace ExpectGrid.Bench.Workloads;

/// <summary>A program that prints "ready", waits for Enter, and then prints a file of numbered lines and a prompt.</summary>
internal sealed class Printer : IDisposable
{
    public const string Prompt = @"r\d+# $";

    private readonly TempFolder _folder = new();
    private byte[]? _output;

    public Printer(int bytes)
    {
        Lines = Math.Max(1, bytes / 100);
        File.WriteAllLines(_folder.PathOf("lines"), Enumerable.Range(0, Lines).Select(i => $"{i:D9} the quick brown fox jumps over the lazy dog ".PadRight(98, '.')));
    }

    public int Lines { get; }

    /// <summary>As they leave the terminal, which adds a CR to each line.</summary>
    public long Bytes => Lines * 100L;

    public string[] Program => ["sh", "-c", $"stty -echo; printf ready; read x; cat '{_folder.PathOf("lines")}'; printf 'r1# '; read x"];

    /// <summary>All that the terminal gives, from "ready" to the prompt.</summary>
    public byte[] Output() => _output ??= Encoding.ASCII.GetBytes($"ready{File.ReadAllText(_folder.PathOf("lines")).ReplaceLineEndings("\r\n")}r1# ");

    /// <summary>Times one wait for the prompt, and gives its result to <paramref name="check"/>.</summary>
    public async Task<TimeSpan> AwaitPromptAsync(GridClient grid, bool omitBefore, Func<ExpectResult, bool> check)
    {
        await using var session = await grid.SpawnAsync(Program);
        await session.ExpectAsync("ready");
        var options = new ExpectOptions { OmitBefore = omitBefore, Timeout = TimeSpan.FromMinutes(10) };
        ExpectResult result = null!;
        var time = await Trial.TimeAsync(async () => result = await session.SendAndExpectAsync(Input.Enter, Pattern.Regex(Prompt), options));
        Trial.Check(check(result) && (await session.CloseAsync()).LogBytes == "ready".Length + Bytes + "r1# ".Length, "the wait or the log lacks some output");
        await grid.Session(session.Id).DeleteAsync();
        return time;
    }

    public void Dispose() => _folder.Dispose();
}
