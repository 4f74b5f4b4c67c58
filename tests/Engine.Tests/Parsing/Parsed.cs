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
}
