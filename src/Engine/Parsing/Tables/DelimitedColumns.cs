namespace ExpectGrid.Engine.Parsing.Tables;

/// <summary>Columns with a bar or a single tab between them, which need not line up.</summary>
internal sealed class DelimitedColumns : IColumns
{
    private static readonly char[] Delimiters = ['|', '│', '┃', '\t'];

    private readonly char[] _delimiters;
    private readonly bool _boxed;

    private DelimitedColumns(TableFrame frame, char delimiter)
    {
        _delimiters = delimiter == '\t' ? [delimiter] : Delimiters[..^1];
        _boxed = delimiter != '\t' && frame.Header[0].Text.Trim() is [var first, .., var last] && first == delimiter && last == delimiter;
        var count = Cut(frame.Header[0], int.MaxValue).Length;
        var lines = frame.Header.Select(line => Cut(line, count)).ToList();
        Names = [.. Enumerable.Range(0, count).Select(column => string.Join(' ', lines.Select(cells => cells.ElementAtOrDefault(column))).Trim())];
    }

    public IReadOnlyList<string> Names { get; }

    /// <summary>The columns of a table whose rows mostly have the header's delimiters, or else null.</summary>
    public static DelimitedColumns? Of(TableFrame frame) =>
        DelimiterOf(frame.Header[0]) is { } delimiter && frame.Body.Count(row => Fits(frame.Header[0], row)) >= frame.Body.Count * (delimiter == '\t' ? 1 : 0.5)
            ? new DelimitedColumns(frame, delimiter) : null;

    public static bool Fits(TableLine header, TableLine row) => DelimiterOf(header) switch
    {
        null => false,
        '\t' => header.Text.AsSpan().Count('\t') == row.Text.AsSpan().Count('\t') && !header.Text.Contains("\t\t", StringComparison.Ordinal)
            && !header.Text.Contains("  ", StringComparison.Ordinal),
        _ => row.Text.AsSpan().IndexOfAny(Delimiters.AsSpan(..^1)) >= 0,
    };

    public IEnumerable<string[]> Split(IReadOnlyList<TableLine> body) =>
        body.Select(line => Cut(line, Names.Count)).Select(cells => (string[])[.. cells, .. Enumerable.Repeat("", Names.Count - cells.Length)]);

    private static char? DelimiterOf(TableLine header) => Array.Find(Delimiters, header.Text.Contains) is not '\0' and var found ? found : null;

    private string[] Cut(TableLine line, int most)
    {
        var text = _boxed && line.Text.Trim() is [var first, .. var inner, var last] && first == last && _delimiters.Contains(first) ? inner : line.Text;
        return text.Split(_delimiters, most, StringSplitOptions.TrimEntries);
    }
}
