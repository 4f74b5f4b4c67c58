using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using Wcwidth;

namespace ExpectGrid.Cli.Rows;

/// <summary>Prints rows for a person, a spreadsheet or a program. What a far end printed stays text in each.</summary>
internal static partial class RowWriter
{
    /// <summary>One long value does not push the next column of every row out of sight.</summary>
    private const int WidestPadding = 80;

    public static void WriteTable(TextWriter output, IEnumerable<string> columns, IEnumerable<IEnumerable<string>> rows)
    {
        var lines = rows.Prepend(columns.Select(column => column.ToUpperInvariant())).Select(row => row.Select(Printable).ToArray()).ToList();
        if (lines[0].Length == 0)
        {
            return;
        }

        var widths = lines[0].Select((_, column) => Math.Min(WidestPadding, lines.Max(line => Width(line[column])))).ToArray();
        foreach (var line in lines)
        {
            output.WriteLine(string.Join("  ", line.Select((cell, column) => cell + new string(' ', Math.Max(0, widths[column] - Width(cell))))).TrimEnd());
        }
    }

    /// <summary>A value that a spreadsheet would take for a formula gets an apostrophe in front. A plain number does not.</summary>
    public static void WriteCsv(TextWriter output, IEnumerable<string> columns, IEnumerable<IEnumerable<string>> rows)
    {
        if (!columns.Any())
        {
            return;
        }

        var format = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            NewLine = "\n",

            // Where the list separator is a semicolon or a tab, an unquoted one would start a new cell.
            ShouldQuote = field => field.Field is { } text && (text.AsSpan().IndexOfAny("\",;\t\r\n") >= 0 || text.Trim() != text || (text == "" && columns.Count() == 1)),
        };
        using var csv = new CsvWriter(output, format, leaveOpen: true);
        foreach (var row in rows.Prepend(columns))
        {
            foreach (var cell in row)
            {
                csv.WriteField(Formula().IsMatch(cell) ? "'" + cell : cell);
            }

            csv.NextRecord();
        }
    }

    public static JsonArray ToJson(RowSet rows) =>
        [.. rows.Select(row => new JsonObject(rows.Columns.Zip(row.Cells, (column, cell) => KeyValuePair.Create<string, JsonNode?>(column, ToJson(cell)))))];

    private static JsonNode ToJson(Cell cell) => cell switch
    {
        { ItemGroups: { } items } => new JsonArray([.. items.Select(item => new JsonObject(item.Select(part => KeyValuePair.Create<string, JsonNode?>(part.Key, part.Value))))]),
        { Items: { } items } => new JsonArray([.. items.Select(item => (JsonNode)item)]),
        _ => cell.Text,
    };

    private static string Printable(string text) => text.Any(char.IsControl) ? Engine.Views.Overwrites.Visible(text) : text;

    private static int Width(string text) => text.EnumerateRunes().Sum(rune => rune.IsAscii ? 1 : Math.Max(0, UnicodeCalculator.GetWidth(rune)));

    [GeneratedRegex(@"\A(?!-+\z|[-+][0-9]+(?:\.[0-9]+)?\z)(?:[\t\r\n]|\s*[-=+@＝＋－＠])")]
    private static partial Regex Formula();
}
