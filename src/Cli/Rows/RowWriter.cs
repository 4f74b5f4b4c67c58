using System.Buffers;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace ExpectGrid.Cli.Rows;

/// <summary>Prints rows for a spreadsheet or a program. What a far end printed stays text.</summary>
internal static partial class RowWriter
{
    /// <summary>Readers skip an empty line, so a row of one empty value needs its quotes.</summary>
    private const string EmptyRow = "\"\"\n";

    /// <summary>Where the list separator is a semicolon or a tab, an unquoted one would start a new cell.</summary>
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create("\",;\t\r\n");

    /// <summary>A value that a spreadsheet would take for a formula gets an apostrophe in front. A plain number does not.</summary>
    public static string ToCsv(IReadOnlyList<string> columns, IEnumerable<IEnumerable<string>> rows) => columns.Count == 0 ? "" : string.Concat(
        rows.Prepend(columns).Select(row => string.Join(',', row.Select(Field)) is { Length: > 0 } line ? line + "\n" : EmptyRow));

    public static JsonArray ToJson(RowSet rows) =>
        [.. rows.Select(row => new JsonObject(rows.Columns.Zip(row.Cells, (column, cell) => KeyValuePair.Create<string, JsonNode?>(column, ToJson(cell)))))];

    private static string Field(string value)
    {
        var text = Formula().IsMatch(value) ? "'" + value : value;
        return text.AsSpan().ContainsAny(NeedQuotes) || text.Trim() != text ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    private static JsonNode ToJson(Cell cell) => cell switch
    {
        { ItemGroups: { } items } => new JsonArray([.. items.Select(item => new JsonObject(item.Select(part => KeyValuePair.Create<string, JsonNode?>(part.Key, part.Value))))]),
        { Items: { } items } => new JsonArray([.. items.Select(item => (JsonNode)item)]),
        _ => cell.Text,
    };

    [GeneratedRegex(@"\A(?!-+\z|[-+][0-9]+(?:\.[0-9]+)?\z)(?:[\t\r\n]|\s*[-=+@＝＋－＠])")]
    private static partial Regex Formula();
}
