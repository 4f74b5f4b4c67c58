using System.Globalization;

namespace ExpectGrid.Cli;

/// <summary>Aligned columns for people. A cell stays on its line, and cannot send the terminal a command.</summary>
internal static class TextTable
{
    /// <summary>The rows' lines, with no last newline. A header is just the first row.</summary>
    public static string Format(IEnumerable<string?[]> rows)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, cell => string.IsNullOrEmpty(cell) ? "-" : Visible(cell))).ToList();
        var widths = Enumerable.Range(0, cells.FirstOrDefault()?.Length ?? 0).Select(column => cells.Max(row => row[column].Length)).ToArray();
        return string.Join('\n', cells.Select(row => string.Join("  ", row.Select((cell, column) => column == row.Length - 1 ? cell : cell.PadRight(widths[column])))));
    }

    /// <summary>The text with its control characters spelt out.</summary>
    public static string Visible(string text) => string.Concat(text.Select(character => character switch
    {
        '\n' => @"\n",
        '\r' => @"\r",
        '\t' => @"\t",
        _ => char.IsControl(character) ? $@"\x{(int)character:x2}" : character.ToString(),
    }));

    /// <summary>In the local time zone, to the second.</summary>
    public static string? Time(DateTimeOffset? time) => time?.ToLocalTime().ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
}
