using ExpectGrid.Protocol;
using Orleans.Concurrency;

namespace ExpectGrid.Contracts;

/// <summary>Searches logs on the node that serves them, so that only the found lines travel. There is one on each node.</summary>
internal interface ILogSearchGrain : IGrainWithStringKey
{
    /// <summary>Searches one log for about <paramref name="hold"/>, or until it has found <paramref name="most"/> lines.</summary>
    [AlwaysInterleave]
    ValueTask<SearchProgress> SearchAsync(Session session, Pattern pattern, long from, int most, TimeSpan hold);
}

/// <param name="Next">The offset at which to go on. Null at the end of the log.</param>
[GenerateSerializer, Immutable]
internal sealed record SearchProgress(SearchHit[] Hits, long? Next);
