using System.Data.Common;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Storage.Access;

/// <summary>Tokens and tickets, of which only hashes are kept.</summary>
internal sealed class TokenStore(Database database)
{
    private static readonly Sql Columns = Sql.Literal("id, name, role, namespace, allow_local, creator, parent_id, create_time, expire_time, revoke_time");

    private static Sql IsUsable => $"ticket_end IS NULL AND revoke_time IS NULL AND (expire_time IS NULL OR expire_time > {DateTimeOffset.UtcNow})";

    /// <summary>The given token if it is still a grid admin's, else a new one that never expires.</summary>
    public async Task<string> EnsureAdminAsync(string? token, string name) =>
        token is not null && await HasGridAdminAsync(database, $"hash = {TokenText.Hash(token)}")
            ? token
            : await ChangeAsync(transaction => InsertGridAdminAsync(transaction, name));

    /// <summary>Null if there is a grid admin's token that still works. So it is also the way back in after the last one is revoked.</summary>
    public Task<string?> CreateFirstAdminAsync() => ChangeAsync(async transaction =>
        await HasGridAdminAsync(transaction, $"1 = 1") ? null : await InsertGridAdminAsync(transaction, "admin"));

    /// <summary>Makes the token, or gives a new secret to the same one made earlier. Null if its id is another token's.</summary>
    public Task<CreateTokenResponse?> CreateAsync(TokenInfo info) => ChangeAsync(async transaction =>
    {
        var token = TokenText.New(TokenText.TokenPrefix, info.Id);
        var stored = await transaction.FirstAsync(
            $"""
            {Insert(info, token, null)} ON CONFLICT (id) DO UPDATE SET hash = excluded.hash
            WHERE tokens.revoke_time IS NULL AND tokens.name = excluded.name AND tokens.role = excluded.role
                AND tokens.namespace = excluded.namespace AND tokens.allow_local = excluded.allow_local
                AND coalesce(tokens.expire_time - tokens.create_time, 0) = coalesce(excluded.expire_time - excluded.create_time, 0)
            RETURNING {Columns}
            """,
            Read);
        return stored is null ? null : new CreateTokenResponse { Token = token, Info = stored };
    });

    /// <param name="signIn">The token that the ticket becomes.</param>
    public Task<string> CreateTicketAsync(TokenInfo signIn, DateTimeOffset ticketEnd) => ChangeAsync(async transaction =>
    {
        var now = DateTimeOffset.UtcNow;
        await transaction.ExecuteAsync($"DELETE FROM tokens WHERE ticket_end < {now} OR (parent_id <> '' AND expire_time < {now})");
        var ticket = TokenText.New(TokenText.TicketPrefix, signIn.Id);
        await transaction.ExecuteAsync(Insert(signIn, ticket, ticketEnd));
        return ticket;
    });

    /// <summary>What a ticket would become. Null if it is unknown, used or too old.</summary>
    public Task<TokenInfo?> FindTicketAsync(string ticket) =>
        database.FirstAsync($"SELECT {Columns} FROM tokens WHERE hash = {TokenText.Hash(ticket)} AND {IsOpenTicket()}", Read);

    /// <summary>Turns the ticket with this id into a token. Null if another call was first.</summary>
    public Task<string?> RedeemAsync(string id) => ChangeAsync(async transaction =>
    {
        var token = TokenText.New(TokenText.TokenPrefix, id);
        return 1 == await transaction.ExecuteAsync($"UPDATE tokens SET hash = {TokenText.Hash(token)}, ticket_end = NULL WHERE id = {id} AND {IsOpenTicket()}") ? token : null;
    });

    /// <summary>Revokes a token with its sign-ins and tickets. Null if there is none in the namespace, which is null for any.</summary>
    public Task<TokenInfo?> RevokeAsync(string id, string? @namespace) => ChangeAsync(async transaction =>
    {
        var now = DateTimeOffset.UtcNow;
        var revoked = await transaction.FirstAsync($"UPDATE tokens SET revoke_time = coalesce(revoke_time, {now}) WHERE id = {id} AND {In(@namespace)} RETURNING {Columns}", Read);
        if (revoked is not null)
        {
            await transaction.ExecuteAsync($"UPDATE tokens SET revoke_time = coalesce(revoke_time, {now}) WHERE parent_id = {id}");
        }

        return revoked;
    });

    public Task<long> VersionAsync() => database.FirstAsync($"SELECT version FROM tokens_version", row => row.GetInt64(0));

    public Task<List<(string Hash, TokenInfo Info)>> UsableAsync() =>
        database.QueryAsync($"SELECT {Columns}, hash FROM tokens WHERE {IsUsable}", row => (row.GetString(10), Read(row)));

    /// <summary>Also one that has ended.</summary>
    public Task<TokenInfo?> FindAsync(string hash) => database.FirstAsync($"SELECT {Columns} FROM tokens WHERE hash = {hash} AND ticket_end IS NULL", Read);

    /// <param name="namespace">Null for all.</param>
    public async Task<ListTokensResponse> ListAsync(string? @namespace, ListTokensRequest request)
    {
        var size = Paging.Size(request.PageSize);
        List<Sql> conditions = [In(@namespace), request.IncludeEnded ? Sql.Literal("ticket_end IS NULL") : IsUsable];
        if (request.PageToken != "")
        {
            var (time, id) = Paging.Split(request.PageToken);
            conditions.Add($"(create_time, id) < ({time}, {id})");
        }

        var rows = await database.QueryAsync($"SELECT {Columns} FROM tokens WHERE {Sql.Join(" AND ", conditions)} ORDER BY create_time DESC, id DESC LIMIT {size + 1}", Read);
        return new() { Tokens = { rows.Take(size) }, NextPageToken = Paging.Next(rows, size, last => $"{last.CreateTime.ToDateTimeOffset().ToUnixTimeMilliseconds()}.{last.Id}") };
    }

    private static Sql IsOpenTicket() => $"ticket_end > {DateTimeOffset.UtcNow} AND revoke_time IS NULL";

    private static Sql In(string? @namespace) => @namespace is null ? Sql.Literal("1 = 1") : (Sql)$"namespace = {@namespace}";

    private static Task<bool> HasGridAdminAsync(SqlRunner runner, Sql condition) => runner.FirstAsync(
        $"SELECT 1 FROM tokens WHERE {condition} AND role = {Role.Admin} AND namespace = {NamespaceStore.Default} AND {IsUsable} LIMIT 1", _ => true);

    private static async Task<string> InsertGridAdminAsync(Transaction transaction, string name)
    {
        var info = new TokenInfo
        {
            Id = TokenText.NewId(),
            Name = name == "" ? "admin" : name,
            Role = Role.Admin,
            Namespace = NamespaceStore.Default,
            AllowLocal = true,
            CreateTime = DateTimeOffset.UtcNow.ToTimestamp(),
        };
        var token = TokenText.New(TokenText.TokenPrefix, info.Id);
        await transaction.ExecuteAsync(Insert(info, token, null));
        return token;
    }

    // A ticket whose parent was revoked a moment ago, at another gateway, is born revoked.
    private static Sql Insert(TokenInfo info, string token, DateTimeOffset? ticketEnd) => $"""
        INSERT INTO tokens ({Columns}, hash, ticket_end)
        VALUES ({info.Id}, {info.Name}, {info.Role}, {info.Namespace}, {info.AllowLocal}, {info.Creator}, {info.ParentId}, {info.CreateTime.ToDateTimeOffset()},
            {info.ExpireTime?.ToDateTimeOffset()}, (SELECT revoke_time FROM tokens WHERE id = {info.ParentId}), {TokenText.Hash(token)}, {ticketEnd})
        """;

    private static TokenInfo Read(DbDataReader row) => new()
    {
        Id = row.GetString(0),
        Name = row.GetString(1),
        Role = (Role)row.GetInt64(2),
        Namespace = row.GetString(3),
        AllowLocal = row.GetInt64(4) != 0,
        Creator = row.GetString(5),
        ParentId = row.GetString(6),
        CreateTime = Time(row, 7),
        ExpireTime = Time(row, 8),
        RevokeTime = Time(row, 9),
    };

    private static Timestamp? Time(DbDataReader row, int column) => row.IsDBNull(column) ? null : DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(column)).ToTimestamp();

    /// <summary>Raising the version locks its row, so changes take turns.</summary>
    private Task<T> ChangeAsync<T>(Func<Transaction, Task<T>> change) => database.InTransactionAsync(async transaction =>
    {
        await transaction.ExecuteAsync($"UPDATE tokens_version SET version = version + 1");
        return await change(transaction);
    });
}
