using CsCheck;
using ExpectGrid.Engine.Parsing;

namespace ExpectGrid.Engine.Tests.Parsing;

internal static class Parsed
{
    /// <summary>The header and then each row, with bars between the cells and brackets around a list.</summary>
    public static string[] Lines(this IRowParser parser, string text)
    {
        var parsed = parser.Parse(text);
        return [string.Join('|', parsed.Columns), .. parsed.Rows.Select(row => string.Join('|', row.Select(cell => cell.Items is { } items ? $"[{string.Join(',', items)}]" : cell.Text)))];
    }

    /// <summary>The same samples on every run.</summary>
    public static IEnumerable<T> Seeded<T>(this Gen<T> generator, int count = 2000)
    {
        var random = new PCG(1, 3);
        return Enumerable.Range(0, count).Select(index => generator.Generate(random, null, out _));
    }
}
