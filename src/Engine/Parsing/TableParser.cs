using ExpectGrid.Engine.Parsing.Tables;

namespace ExpectGrid.Engine.Parsing;

/// <summary>Parses the first table in a text: columns under a header line.</summary>
internal sealed class TableParser : IRowParser
{
    private const int MostHeaderWords = 500;

    public ParsedRows Parse(string text, CancellationToken cancellation = default)
    {
        var budget = new ParseBudget(text, cancellation);
        budget.Keep(text.AsSpan().Count('\n'), text.Length);
        if (TableFrame.Find([.. text.Split('\n').Select(line => new TableLine(line))]) is not { } frame)
        {
            return new ParsedRows([], []);
        }

        if (frame.Header.Any(line => line.Words.Length > MostHeaderWords || line.Text.Length > MostHeaderWords * 20))
        {
            throw new EngineException(Fault.InvalidArgument, "PARSE_FAILED", "The output's first line is too long to be the header of a table. Parse it with a regex or a template.");
        }

        var columns = DelimitedColumns.Of(frame) ?? (IColumns)new AlignedColumns(frame);
        List<ParsedCell[]> rows = [];
        foreach (var cells in columns.Split(frame.Body))
        {
            budget.Keep(cells.Length, 0);
            rows.Add([.. cells.Select(cell => new ParsedCell(cell))]);
        }

        return new ParsedRows(columns.Names.Select((name, index) => name.Length > 0 ? name : $"{index + 1}"), rows);
    }
}
