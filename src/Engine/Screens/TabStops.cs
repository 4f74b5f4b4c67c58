namespace ExpectGrid.Engine.Screens;

/// <summary>The columns that a tab stops at: every eighth, until a program changes that.</summary>
internal sealed class TabStops
{
    private readonly HashSet<int> _exceptions = [];
    private bool _everyEighth = true;

    public bool AreDefault => _everyEighth && _exceptions.Count == 0;

    public bool this[int col]
    {
        get => IsRegular(col) != _exceptions.Contains(col);
        set => _ = value == IsRegular(col) ? _exceptions.Remove(col) : _exceptions.Add(col);
    }

    public void Clear()
    {
        _everyEighth = false;
        _exceptions.Clear();
    }

    /// <summary>The column that is <paramref name="count"/> stops to the right, or to the left if that is negative.</summary>
    public int From(int col, int count, int cols)
    {
        var step = Math.Sign(count);
        while (count != 0 && col + step >= 0 && col + step < cols)
        {
            col += step;
            count -= this[col] ? step : 0;
        }

        return col;
    }

    private bool IsRegular(int col) => _everyEighth && col > 0 && col % 8 == 0;
}
