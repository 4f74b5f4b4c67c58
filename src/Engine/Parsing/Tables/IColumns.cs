namespace ExpectGrid.Engine.Parsing.Tables;

/// <summary>How the lines of one table divide into cells.</summary>
internal interface IColumns
{
    /// <summary>Empty for a column with no heading.</summary>
    IReadOnlyList<string> Names { get; }

    /// <summary>Rows with one cell for each name.</summary>
    IEnumerable<string[]> Split(IReadOnlyList<TableLine> body);
}
