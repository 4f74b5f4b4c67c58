using System.Collections;

namespace ExpectGrid;

/// <summary>A command's output as rows.</summary>
public sealed class RowSet : IReadOnlyList<Row>
{
    private readonly Row[] _rows;
    private readonly Dictionary<string, int> _positions = new(StringComparer.OrdinalIgnoreCase);

    private RowSet(Wire.Rows message)
    {
        Columns = [.. message.Columns];
        foreach (var (position, column) in Columns.Index())
        {
            _positions.TryAdd(column, position);
        }

        _rows = [.. message.Rows_.Select(row => new Row(this, [.. row.Cells.Select(cell => new Cell(cell))]))];
    }

    /// <summary>The columns' names, in lower case.</summary>
    public IReadOnlyList<string> Columns { get; }

    /// <inheritdoc/>
    public int Count => _rows.Length;

    /// <inheritdoc/>
    public Row this[int index] => _rows[index];

    /// <summary>The rows of a message of the gRPC API.</summary>
    /// <param name="message">The message.</param>
    public static RowSet FromMessage(Wire.Rows message) => new(message);

    /// <inheritdoc/>
    public IEnumerator<Row> GetEnumerator() => ((IEnumerable<Row>)_rows).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal int PositionOf(string column) => _positions.TryGetValue(column, out var position)
        ? position : throw new KeyNotFoundException($"There is no column '{column}'. The columns are: {string.Join(", ", Columns)}.");
}

/// <summary>One row of a <see cref="RowSet"/>.</summary>
public sealed class Row
{
    private readonly RowSet _set;

    internal Row(RowSet set, Cell[] cells) => (_set, Cells) = (set, cells);

    /// <summary>One for each column, in the columns' order.</summary>
    public IReadOnlyList<Cell> Cells { get; }

    /// <summary>The <see cref="Cell.Text"/> in a column.</summary>
    /// <param name="column">The column's name, in any case.</param>
    /// <exception cref="KeyNotFoundException">There is no such column.</exception>
    public string this[string column] => GetCell(column).Text;

    /// <summary>The value in a column, which may be a list.</summary>
    /// <param name="column">The column's name, in any case.</param>
    /// <exception cref="KeyNotFoundException">There is no such column.</exception>
    public Cell GetCell(string column) => Cells[_set.PositionOf(column)];

    /// <inheritdoc/>
    public override string ToString() => string.Join(", ", _set.Columns.Zip(Cells, (column, cell) => $"{column}: {cell}"));
}

/// <summary>One value of a row: a text, or the list of a TextFSM value with the List option.</summary>
public sealed class Cell
{
    internal Cell(Wire.Cell message)
    {
        Items = message.IsList ? [.. message.Items] : null;
        ItemGroups = message.ItemGroups.Count > 0 ? [.. message.ItemGroups.Select(groups => groups.Values)] : null;
        Text = Items is null ? message.Text : string.Join(", ", Items);
    }

    /// <summary>The value. For a list, its items with a comma and a space between them.</summary>
    public string Text { get; }

    /// <summary>A list's items. Null if the value is no list.</summary>
    public IReadOnlyList<string>? Items { get; }

    /// <summary>The parts of each item by name, if the list's regex has named groups inside it. Else null.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, string>>? ItemGroups { get; }

    /// <inheritdoc/>
    public override string ToString() => Text;
}
