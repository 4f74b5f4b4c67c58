using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Searching;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Gateway.Sessions;

internal sealed partial class SessionApi
{
    [Requires(Role.Viewer)]
    public override async Task<SearchLogsResponse> SearchLogs(SearchLogsRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);
        var response = await new LogSearch(store, router).SearchAsync(visitor.Namespace, request, context.CancellationToken);

        // The pattern is not recorded: people search for leaked secrets.
        foreach (var session in response.Hits.Select(hit => hit.SessionId).Distinct())
        {
            visitor.AuditUse("session.search", session);
        }

        return response;
    }
}
