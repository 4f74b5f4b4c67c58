using System.Data.Common;
using ExpectGrid.Protocol;

namespace ExpectGrid.Storage.Access;

/// <summary>The namespaces' policies. A namespace needs no row: without one it has the defaults.</summary>
internal sealed class NamespaceStore(Database database)
{
    /// <summary>The namespace of the first token. Its admins administer the whole grid.</summary>
    public const string Default = "default";

    /// <summary>Without the count of live sessions.</summary>
    public async Task<NamespacePolicy> GetAsync(string name) =>
        await database.FirstAsync($"SELECT name, allowed_targets, max_sessions, CAST(0 AS BIGINT) FROM namespaces WHERE name = {name}", Read) ?? new() { Name = name };

    public Task<NamespacePolicy> UpdateAsync(UpdateNamespaceRequest change) => database.InTransactionAsync(async transaction =>
    {
        await transaction.ExecuteAsync($"INSERT INTO namespaces VALUES ({change.Name}, '', NULL) ON CONFLICT DO NOTHING");
        if (change.AllowedTargets is { } targets)
        {
            await transaction.ExecuteAsync($"UPDATE namespaces SET allowed_targets = {string.Join('\n', targets.Rules)} WHERE name = {change.Name}");
        }

        if (change.HasMaxSessions)
        {
            await transaction.ExecuteAsync($"UPDATE namespaces SET max_sessions = {(change.MaxSessions < 0 ? (int?)null : change.MaxSessions)} WHERE name = {change.Name}");
        }

        return (await transaction.QueryAsync(Select($"known.name = {change.Name}"), Read))[0];
    });

    /// <param name="only">Null for all.</param>
    public async Task<ListNamespacesResponse> ListAsync(string? only, ListNamespacesRequest request)
    {
        var size = Paging.Size(request.PageSize);
        if (only is not null)
        {
            // An OIDC login's namespace may have no row anywhere.
            return new() { Namespaces = { await database.FirstAsync(Select($"known.name = {only}"), Read) ?? new() { Name = only } } };
        }

        var rows = await database.QueryAsync($"{Select($"known.name > {request.PageToken}")} ORDER BY known.name LIMIT {size + 1}", Read);
        return new() { Namespaces = { rows.Take(size) }, NextPageToken = Paging.Next(rows, size, last => last.Name) };
    }

    private static Sql Select(Sql condition) => $"""
        SELECT known.name, coalesce(allowed_targets, ''), max_sessions, (SELECT count(*) FROM sessions WHERE namespace = known.name AND end_time IS NULL)
        FROM (SELECT name FROM namespaces UNION SELECT namespace FROM tokens UNION SELECT namespace FROM sessions WHERE end_time IS NULL) AS known
        LEFT JOIN namespaces ON namespaces.name = known.name WHERE {condition}
        """;

    private static NamespacePolicy Read(DbDataReader row)
    {
        var policy = new NamespacePolicy
        {
            Name = row.GetString(0),
            AllowedTargets = { row.GetString(1).Split('\n', StringSplitOptions.RemoveEmptyEntries) },
            LiveSessions = (int)row.GetInt64(3),
        };
        if (!row.IsDBNull(2))
        {
            policy.MaxSessions = (int)row.GetInt64(2);
        }

        return policy;
    }
}
