using System.Security.Cryptography;
using System.Text;
using ExpectGrid.Protocol;

namespace ExpectGrid.Storage.Sessions;

/// <summary>Remembers for a day which session a delete meant. Without it, a repeated delete by name would take the next session of that name.</summary>
internal sealed class DeletionStore(Database database)
{
    private static readonly TimeSpan Memory = TimeSpan.FromDays(1);

    /// <summary>The id of the session that an earlier try of this request chose.</summary>
    public Task<string?> FindAsync(string @namespace, DeleteSessionRequest request) =>
        database.FirstAsync($"SELECT session_id FROM deletions WHERE request = {Key(@namespace, request)}", row => row.GetString(0));

    public Task AddAsync(string @namespace, DeleteSessionRequest request, string sessionId) => database.InTransactionAsync(async transaction =>
    {
        var now = DateTimeOffset.UtcNow;
        await transaction.ExecuteAsync($"DELETE FROM deletions WHERE time < {now - Memory}");
        await transaction.ExecuteAsync($"INSERT INTO deletions VALUES ({Key(@namespace, request)}, {sessionId}, {now}) ON CONFLICT DO NOTHING");
    });

    private static string Key(string @namespace, DeleteSessionRequest request) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{@namespace}\n{request.Session}\n{request.RequestId}")));
}
