namespace ExpectGrid.Engine.Screens;

/// <summary>The numbers of a control sequence. A missing one is 0.</summary>
internal sealed class Parameters
{
    public const int MaxValue = ushort.MaxValue;
    private const int MaxCount = 32;

    // The spare slot takes the digits of all numbers past the limit.
    private readonly int[] _values = new int[MaxCount + 1];
    private int _last;
    private long _afterColon;

    /// <summary>At least 1: a sequence without numbers has one missing number.</summary>
    public int Count => Math.Min(_last + 1, MaxCount);

    public int this[int index] => index < Count ? _values[index] : 0;

    /// <summary>A count or a position, where 0 means 1.</summary>
    public int AtLeastOne(int index) => Math.Max(this[index], 1);

    /// <summary>How many numbers are joined to this one by colons.</summary>
    public int PartsAfter(int index)
    {
        var next = index + 1;
        while (next < Count && (_afterColon & (1L << next)) != 0)
        {
            next++;
        }

        return next - index - 1;
    }

    public void Clear() => (_last, _afterColon, _values[0]) = (0, 0, 0);

    /// <summary>Takes a digit, a colon or a semicolon.</summary>
    public void Add(char c)
    {
        if (char.IsAsciiDigit(c))
        {
            _values[_last] = Math.Min((_values[_last] * 10) + (c - '0'), MaxValue);
            return;
        }

        _last = Math.Min(_last + 1, MaxCount);
        _values[_last] = 0;
        _afterColon |= c == ':' ? 1L << _last : 0;
    }
}
