using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using ExpectGrid.Storage;

namespace ExpectGrid.Cli.Hosting.Cluster;

/// <summary>
/// Orleans' list of the cluster's nodes. A change checks the table's version and the row's etag in one transaction,
/// so all nodes see the same changes in the same order.
/// </summary>
internal sealed partial class MembershipTable(Database database) : IMembershipTable
{
    public Task InitializeMembershipTable(bool tryInitTableVersion) => Task.CompletedTask;

    public Task<MembershipTableData> ReadAll() => ReadAsync($"1 = 1");

    public Task<MembershipTableData> ReadRow(SiloAddress key) => ReadAsync($"address = {key.ToParsableString()}");

    public Task<bool> InsertRow(MembershipEntry entry, TableVersion tableVersion) => ChangeAsync(tableVersion, $"""
        INSERT INTO nodes (address, etag, status, alive_time, change_time, details)
        VALUES ({entry.SiloAddress.ToParsableString()}, {tableVersion.Version}, {entry.Status}, {Time(entry.IAmAliveTime)}, {LastChange(entry)}, {Describe(entry)})
        ON CONFLICT DO NOTHING
        """);

    public Task<bool> UpdateRow(MembershipEntry entry, string etag, TableVersion tableVersion) => ChangeAsync(tableVersion, $"""
        UPDATE nodes SET etag = {tableVersion.Version}, status = {entry.Status}, change_time = {LastChange(entry)}, details = {Describe(entry)},
            alive_time = CASE WHEN alive_time > {Time(entry.IAmAliveTime)} THEN alive_time ELSE {Time(entry.IAmAliveTime)} END
        WHERE address = {entry.SiloAddress.ToParsableString()} AND etag = {Number(etag)}
        """);

    public Task UpdateIAmAlive(MembershipEntry entry) => database.ExecuteAsync(
        $"UPDATE nodes SET alive_time = {Time(entry.IAmAliveTime)} WHERE address = {entry.SiloAddress.ToParsableString()} AND alive_time < {Time(entry.IAmAliveTime)}");

    public Task CleanupDefunctSiloEntries(DateTimeOffset beforeDate) => database.ExecuteAsync(
        $"DELETE FROM nodes WHERE status = {SiloStatus.Dead} AND alive_time < {beforeDate} AND change_time < {beforeDate}");

    public Task DeleteMembershipTableEntries(string clusterId) => database.ExecuteAsync($"DELETE FROM nodes");

    /// <summary>For a node that is known to be gone, so that no one waits for the vote on it.</summary>
    public async Task DeclareDeadAsync(SiloAddress address)
    {
        while (await ReadRow(address) is { Members: [({ Status: not SiloStatus.Dead } entry, var etag)] } table)
        {
            entry.Status = SiloStatus.Dead;
            await UpdateRow(entry, etag, table.Version.Next());
        }
    }

    private static long Number(string etag) => long.Parse(etag, CultureInfo.InvariantCulture);

    private static DateTimeOffset Time(DateTime utc) => new(utc.Ticks, TimeSpan.Zero);

    private static DateTimeOffset LastChange(MembershipEntry entry) => Time((entry.SuspectTimes ?? []).Select(vote => vote.Item2).Append(entry.StartTime).Max());

    private static string Describe(MembershipEntry entry) => JsonSerializer.Serialize(
        new Details(entry.SiloName, entry.HostName, entry.StartTime, [.. (entry.SuspectTimes ?? []).Select(vote => new Vote(vote.Item1.ToParsableString(), vote.Item2))]),
        DetailsJson.Default.Details);

    private static MembershipEntry Entry(string address, long status, long aliveTime, Details details) => new()
    {
        SiloAddress = SiloAddress.FromParsableString(address),
        Status = (SiloStatus)status,
        IAmAliveTime = DateTimeOffset.FromUnixTimeMilliseconds(aliveTime).UtcDateTime,
        SiloName = details.Name,
        HostName = details.Host,
        StartTime = details.StartTime,
        SuspectTimes = [.. details.Votes.Select(vote => Tuple.Create(SiloAddress.FromParsableString(vote.Voter), vote.Time))],
    };

    private async Task<MembershipTableData> ReadAsync(Sql condition)
    {
        // One statement, so that the version and the rows are of one moment.
        var rows = await database.QueryAsync(
            $"SELECT version, address, status, alive_time, details, etag FROM nodes_version LEFT JOIN nodes ON {condition}",
            row => (Version: (int)row.GetInt64(0), Member: row.IsDBNull(1) ? null : Tuple.Create(
                Entry(row.GetString(1), row.GetInt64(2), row.GetInt64(3), JsonSerializer.Deserialize(row.GetString(4), DetailsJson.Default.Details)!),
                $"{row.GetInt64(5)}")));
        return new MembershipTableData([.. rows.Select(row => row.Member).OfType<Tuple<MembershipEntry, string>>()], new TableVersion(rows[0].Version, $"{rows[0].Version}"));
    }

    private Task<bool> ChangeAsync(TableVersion next, Sql change) => database.InTransactionAsync(async transaction =>
    {
        await transaction.LockAsync("nodes");
        if (await transaction.FirstAsync($"SELECT version FROM nodes_version", row => row.GetInt64(0)) != Number(next.VersionEtag)
            || await transaction.ExecuteAsync(change) == 0)
        {
            return false;
        }

        await transaction.ExecuteAsync($"UPDATE nodes_version SET version = {next.Version}");
        return true;
    });

    private sealed record Details(string Name, string Host, DateTime StartTime, Vote[] Votes);

    private sealed record Vote(string Voter, DateTime Time);

    [JsonSerializable(typeof(Details))]
    private sealed partial class DetailsJson : JsonSerializerContext;
}
