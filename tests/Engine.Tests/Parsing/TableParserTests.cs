using CsCheck;
using ExpectGrid.Engine.Parsing;

namespace ExpectGrid.Engine.Tests.Parsing;

public sealed class TableParserTests
{
    /// <summary>Each file of Tables/ is a text, the line "=>", and then the right columns and rows.</summary>
    private static readonly string Folder = Repository.PathOf("tests/Engine.Tests/Parsing/Tables");

    public static TheoryData<string> Samples => [.. Directory.GetFiles(Folder).Select(path => Path.GetFileName(path))];

    [Theory]
    [MemberData(nameof(Samples))]
    public void A_table_as_a_program_prints_it_gives_its_rows(string sample)
    {
        var parts = File.ReadAllText(Path.Combine(Folder, sample)).Split("\n=>\n");
        Assert.Equal(parts[1].TrimEnd('\n'), string.Join('\n', new TableParser().Lines(parts[0])));
    }

    [Theory]
    [InlineData("", "")]
    [InlineData("\n-----\n", "")]
    [InlineData("NAME\nalpha one\nbeta", "name", "alpha one", "beta")]
    [InlineData("a b\n1 2\n3 4", "a|b", "1|2", "3|4")]
    [InlineData("name size\nalpha 1\nbe 22", "name|size", "alpha|1", "be|22")]
    [InlineData("CONTAINER ID   IMAGE     NAMES", "container id|image|names")]
    [InlineData("name\tfull name\na rather long one\tx y\nb\t", "name|full name", "a rather long one|x y", "b|")]
    [InlineData("Port\t\tState\nlonger-one\tup\ne1\t\tdown", "port|state", "longer-one|up", "e1|down")]
    [InlineData("Name        Note  Up\n東京の支店        yes\nx           a b   no", "name|note|up", "東京の支店||yes", "x|a b|no")]
    [InlineData("Rx  Err  Tx  Err\n1   2    3   4\n-   -    -   -\nRx  Err  Tx  Err\n5   6    7   8", "rx|err|tx|err_2", "1|2|3|4", "-|-|-|-", "5|6|7|8")]
    public void Small_and_odd_tables_give_their_rows(string text, params string[] lines) => Assert.Equal(lines, new TableParser().Lines(text));

    [Fact]
    public void Cells_padded_to_either_side_come_back_as_they_were()
    {
        foreach (var (toRight, cells) in Gen.Select(Gen.Bool.Array[4], Gen.OneOf("", "7", "up", "10.0.0.1", "two words", "1234567890123").Array[3].Array[1, 6]).Seeded())
        {
            string[][] table = [["port", "peer", "in", "last seen"], .. cells.Select((row, index) => (string[])[$"e{index}", .. row])];
            string Pad(string cell, int column) => table.Max(row => row[column].Length) is var width && toRight[column] ? cell.PadLeft(width) : cell.PadRight(width);
            var text = string.Join('\n', table.Select(row => string.Join("  ", row.Select(Pad))));
            Assert.Equal(text + "\n" + string.Join('\n', table.Select(row => string.Join('|', row))), text + "\n" + string.Join('\n', new TableParser().Lines(text)));
        }
    }

    [Fact]
    public void Any_text_gives_rows_with_a_cell_for_each_column()
    {
        foreach (var text in Gen.Char["aB1  --|\t\n\n,東\u0301\ud800"].Array[0, 80].Seeded())
        {
            var parsed = new TableParser().Parse(new string(text));
            Assert.All(parsed.Rows, row => Assert.Equal(parsed.Columns.Count, row.Length));
        }
    }
}
