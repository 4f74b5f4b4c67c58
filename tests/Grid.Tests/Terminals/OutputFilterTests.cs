using System.Text;
using CsCheck;
using ExpectGrid.Terminals;

namespace ExpectGrid.Grid.Tests.Terminals;

public sealed class OutputFilterTests
{
    private static readonly string[] Queries = ["\e[6n", "\e[?6n", "\e[c", "\e[>c", "\e[18t", "\e[?2026$p", "\e]11;?\a", "\e]52;c;?\e\\", "\eP+q544e\e\\", "\e[>4;2m", "\e[>1u"];
    private static readonly string[] Others = ["text é", "\r\n", "\e[1;31m", "\e[2J", "\e7", "\e(B", "\e[u", "\e]0;title\a", $"\e]2;{new string('t', 300)}\e\\", "\e[?25l", "[6n"];

    [Fact]
    public void Queries_are_dropped_and_all_else_passes_wherever_the_output_is_split() =>
        Gen.Select(Gen.Int[0, Queries.Length + Others.Length - 1].Select(index => Queries.Concat(Others).ElementAt(index)).Array[0, 12], Gen.Int[1, 9]).Sample(
            (parts, size) =>
            {
                var filter = new OutputFilter();
                byte[] shown = [.. Encoding.UTF8.GetBytes(string.Concat(parts)).Chunk(size).SelectMany(chunk => filter.Pass(chunk).ToArray())];
                Assert.Equal(string.Concat(parts.Where(Others.Contains)), Encoding.UTF8.GetString(shown));
            },
            seed: "0000018ULLz4",
            iter: 300,
            threads: 1);

    [Fact]
    public void Only_the_modes_that_are_still_switched_are_undone()
    {
        var filter = new OutputFilter();

        filter.Pass("\e[?1049;2004h\e[?25l\e[?2004l"u8);

        Assert.Equal("\e[?1049l\e[?25h"u8, filter.Reset());
        Assert.Empty(filter.Reset());
    }
}
