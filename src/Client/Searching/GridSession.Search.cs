namespace ExpectGrid;

public sealed partial class GridSession
{
    /// <summary>Finds lines in the text view of this session's log. The pattern is always in line mode. Consumes nothing.</summary>
    public IAsyncEnumerable<SearchHit> SearchAsync(Pattern pattern, CancellationToken cancellationToken = default) =>
        Grid.SearchAsync(new Wire.SearchLogsRequest { Pattern = pattern.ToWire(), Session = Id }, cancellationToken);
}
