using System.Text;

namespace ExpectGrid.Engine.Screens;

/// <summary>
/// One row of cells. Only the written part is stored, so that clearing a row, however wide, takes constant time.
/// No edit leaves half of a wide character behind.
/// </summary>
internal sealed class Row
{
    private const int MaxMarks = 16;

    private Cell[] _cells = [];

    /// <summary>How many cells are stored. All later ones are <see cref="Rest"/>.</summary>
    public int Length { get; private set; }

    public Cell Rest { get; private set; } = Cell.Empty;

    public Cell this[int col] => col < Length ? _cells[col] : Rest;

    /// <summary>The cells from <paramref name="col"/> on, for the caller to fill.</summary>
    public Span<Cell> Overwrite(int col, int count)
    {
        Split(col);
        Split(col + count);
        Store(col);
        Reserve(col + count);
        Length = Math.Max(Length, col + count);
        return _cells.AsSpan(col, count);
    }

    public void FillFrom(int col, Cell fill)
    {
        Split(col);
        Store(col);
        Length = col;
        Rest = fill;
    }

    public void AddMark(int col, int mark)
    {
        Store(col + 1);
        ref var cell = ref _cells[_cells[col].IsTail ? col - 1 : col];
        if (cell.Marks is not { Length: >= MaxMarks })
        {
            cell = cell with { Marks = cell.Marks + char.ConvertFromUtf32(mark) };
        }
    }

    public void Insert(int col, int count, int cols, Cell blank)
    {
        Split(col);
        Split(cols - count);
        Store(cols);
        Array.Copy(_cells, col, _cells, col + count, cols - col - count);
        _cells.AsSpan(col, count).Fill(blank);
    }

    public void Delete(int col, int count, int cols, Cell blank)
    {
        Split(col);
        Split(col + count);
        Store(cols);
        Array.Copy(_cells, col + count, _cells, col, cols - col - count);
        _cells.AsSpan(cols - count, count).Fill(blank);
    }

    public void Resize(int oldCols, int cols)
    {
        if (Length > cols || Rest != Cell.Empty)
        {
            FillFrom(Math.Min(oldCols, cols), Cell.Empty);
        }
    }

    /// <summary>Appends the row's characters, without trailing blanks.</summary>
    public StringBuilder AppendTo(StringBuilder text, int cols)
    {
        var end = Rest.Code == ' ' ? Length : cols;
        while (end > 0 && this[end - 1] is { Code: ' ', Marks: null })
        {
            end--;
        }

        for (var col = 0; col < end; col++)
        {
            this[col].AppendTo(text);
        }

        return text;
    }

    /// <summary>Blanks a wide character that lies across the left edge of this column.</summary>
    private void Split(int col)
    {
        if (col < Length && _cells[col].IsTail)
        {
            _cells[col - 1] = _cells[col] = Cell.Blank(_cells[col].Style);
        }
    }

    private void Store(int length)
    {
        if (length > Length)
        {
            Reserve(length);
            _cells.AsSpan(Length, length - Length).Fill(Rest);
            Length = length;
        }
    }

    private void Reserve(int length)
    {
        if (length > _cells.Length)
        {
            Array.Resize(ref _cells, length + (length / 2));
        }
    }
}
