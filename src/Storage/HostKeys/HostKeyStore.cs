namespace ExpectGrid.Storage.HostKeys;

/// <param name="PublicKey">As in "ssh-ed25519 AAAA...".</param>
internal sealed record HostKeyRecord(string Host, string PublicKey, string Fingerprint, string Creator, DateTimeOffset CreateTime);

/// <summary>The SSH host keys that each namespace has accepted as new.</summary>
internal sealed class HostKeyStore(Database database)
{
    public Task<string?> FindAsync(string space, string host) =>
        database.FirstAsync($"SELECT public_key FROM host_keys WHERE namespace = {space} AND host = {host}", row => row.GetString(0));

    /// <summary>Returns the key that the host has now. Of two first logins at once, one wins.</summary>
    public async Task<string> AddAsync(string space, HostKeyRecord key) => (await database.FirstAsync(
        $"""
        INSERT INTO host_keys VALUES ({space}, {key.Host}, {key.PublicKey}, {key.Fingerprint}, {key.Creator}, {key.CreateTime})
        ON CONFLICT (namespace, host) DO UPDATE SET public_key = host_keys.public_key RETURNING public_key
        """,
        row => row.GetString(0)))!;

    /// <summary>In the order of their hosts, from the one after <paramref name="after"/>.</summary>
    public Task<List<HostKeyRecord>> ListAsync(string space, string after, int limit) => database.QueryAsync(
        $"SELECT host, public_key, fingerprint, creator, create_time FROM host_keys WHERE namespace = {space} AND host > {after} ORDER BY host LIMIT {limit}",
        row => new HostKeyRecord(row.GetString(0), row.GetString(1), row.GetString(2), row.GetString(3), DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(4))));

    /// <summary>False if the host had no key.</summary>
    public async Task<bool> ForgetAsync(string space, string host) => await database.ExecuteAsync($"DELETE FROM host_keys WHERE namespace = {space} AND host = {host}") > 0;
}
