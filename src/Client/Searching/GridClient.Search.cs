using System.Runtime.CompilerServices;

namespace ExpectGrid;

public sealed partial class GridClient
{
    /// <summary>Finds lines in the text view of the namespace's logs: the newest session first, and each log from its start.</summary>
    /// <param name="pattern">It is always in line mode, and a match lies within one line.</param>
    /// <param name="filter">Null for all sessions.</param>
    /// <param name="cancellationToken">Ends the search.</param>
    public IAsyncEnumerable<SearchHit> SearchAsync(Pattern pattern, SessionFilter? filter = null, CancellationToken cancellationToken = default)
    {
        filter ??= new();
        return SearchAsync(
            new Wire.SearchLogsRequest { Pattern = pattern.ToWire(), Labels = { filter.Labels.ToDictionary() }, States = { filter.States.Select(state => (Wire.SessionState)state) } },
            cancellationToken);
    }

    internal async IAsyncEnumerable<SearchHit> SearchAsync(Wire.SearchLogsRequest first, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var request = first.Clone();
        do
        {
            var page = await CallAsync((sessions, call) => sessions.SearchLogsAsync(request, call), cancellation).ConfigureAwait(false);
            foreach (var hit in page.Hits)
            {
                yield return SearchHit.From(hit);
            }

            // The first page is small, for a caller who wants only a few lines.
            (request.PageToken, request.PageSize) = (page.NextPageToken, 1000);
        }
        while (request.PageToken.Length > 0);
    }
}
