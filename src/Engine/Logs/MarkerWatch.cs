namespace ExpectGrid.Engine.Logs;

/// <summary>Finds a marker in output that arrives byte by byte. The marker's first byte does not recur in it.</summary>
internal sealed class MarkerWatch(byte[] marker)
{
    private int _matched;

    /// <summary>Takes the next byte, and returns whether it completes the marker.</summary>
    public bool EndsWith(byte next)
    {
        _matched = _matched < marker.Length && next == marker[_matched] ? _matched + 1 : next == marker[0] ? 1 : 0;
        return _matched == marker.Length;
    }
}
