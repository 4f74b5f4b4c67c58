using System.Diagnostics;
using System.Globalization;
using ExpectGrid.Contracts;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Sessions;
using Grpc.Core;

namespace ExpectGrid.Gateway.Searching;

/// <summary>Walks a namespace's sessions, and has each one's worker search its log. A page token holds all of the state.</summary>
internal sealed class LogSearch(SessionStore store, SessionRouter router)
{
    private const int DefaultPageSize = 100;
    private const int MaxPageSize = 1000;
    private const int SessionsAtOnce = 8;

    private static readonly TimeSpan PageTime = TimeSpan.FromSeconds(1);

    public async Task<SearchLogsResponse> SearchAsync(string sessionNamespace, SearchLogsRequest request, CancellationToken cancellation)
    {
        var size = PageSizeOf(request);
        var clock = Stopwatch.StartNew();
        var response = new SearchLogsResponse();
        await foreach (var batch in RemainingAsync(sessionNamespace, request).Chunk(SessionsAtOnce).WithCancellation(cancellation))
        {
            var most = size - response.Hits.Count;
            var results = await Task.WhenAll(batch.Select(next => SearchOneAsync(next.Session, request.Pattern, next.Place.Offset, most)));
            foreach (var ((_, place), progress) in batch.Zip(results))
            {
                var room = size - response.Hits.Count;
                response.Hits.AddRange(progress.Hits.Take(room));
                var next = progress.Hits.Length <= room ? progress.Next : room == 0 ? place.Offset : response.Hits[^1].LineEndOffset;
                if (next is not null)
                {
                    response.NextPageToken = (place with { Offset = next.Value }).ToString();
                    return response;
                }
            }

            if (request.Session == "" && (response.Hits.Count == size || clock.Elapsed > PageTime))
            {
                response.NextPageToken = (batch[^1].Place with { Offset = Place.Finished }).ToString();
                break;
            }
        }

        return response;
    }

    private static int PageSizeOf(SearchLogsRequest request) => request switch
    {
        { Pattern: null or { KindCase: Pattern.KindOneofCase.None } } => throw Invalid("The search has no pattern. Give a text, a glob or a regex."),
        { Session: not "" } when request.Labels.Count + request.States.Count > 0 => throw Invalid("The search names a session and also has filters. Give one or the other."),
        { PageSize: < 0 } => throw Invalid($"page_size is {request.PageSize}. Give a number from 1 to {MaxPageSize}."),
        { PageSize: 0 } => DefaultPageSize,
        _ => Math.Min(request.PageSize, MaxPageSize),
    };

    private static CallException Invalid(string message) => new(StatusCode.InvalidArgument, "INVALID_REQUEST", message);

    private async Task<SearchProgress> SearchOneAsync(Session session, Pattern pattern, long from, int most)
    {
        try
        {
            return await (await router.FindAsync(session.Namespace, session.Id)).SearchAsync(session, pattern, from, most, PageTime);
        }
        catch (CallException error) when (error.Code == StatusCode.NotFound)
        {
            // It was deleted since it was listed.
            return new([], null);
        }
    }

    /// <summary>The sessions from the page token on, each with the place at which its search starts.</summary>
    private async IAsyncEnumerable<(Session Session, Place Place)> RemainingAsync(string sessionNamespace, SearchLogsRequest request)
    {
        var resume = request.PageToken == "" ? null : Place.Parse(request.PageToken);
        if (request.Session != "")
        {
            // By id after the first page: by then the name may stand for a newer session.
            var named = (await store.FindAsync(sessionNamespace, resume?.Id ?? request.Session) ?? throw SessionRouter.NotFound(request.Session)).Session;
            yield return (named, new("", 0, named.Id, Math.Max(0, resume?.Offset ?? 0)));
            yield break;
        }

        var list = new ListSessionsRequest { Labels = { request.Labels }, States = { request.States }, PageToken = resume?.ListToken ?? "" };
        do
        {
            var page = await store.ListAsync(sessionNamespace, list);
            foreach (var session in page.Sessions)
            {
                var place = new Place(list.PageToken, session.CreateTime.ToDateTime().Ticks / TimeSpan.TicksPerMicrosecond, session.Id, 0);
                if (resume is null || place.Created < resume.Created || place.Id == resume.Id)
                {
                    place = place.Id == resume?.Id ? place with { Offset = resume.Offset } : place;
                    resume = null;
                    if (place.Offset != Place.Finished)
                    {
                        yield return (session, place);
                    }
                }
            }

            list.PageToken = page.NextPageToken;
        }
        while (list.PageToken != "");
    }

    /// <summary>A place in one session's log, and the page of the list on which that session was.</summary>
    private sealed record Place(string ListToken, long Created, string Id, long Offset)
    {
        public const long Finished = -1;

        public static Place Parse(string token) =>
            token.Split('~', 4) is [var created, var id, var offset, var list]
            && long.TryParse(created, CultureInfo.InvariantCulture, out var time) && long.TryParse(offset, CultureInfo.InvariantCulture, out var at) && at >= Finished
                ? new(list, time, id, at)
                : throw Invalid("page_token is not one that a search returned. Pass next_page_token unchanged.");

        public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Created}~{Id}~{Offset}~{ListToken}");
    }
}
