using ExpectGrid.Storage.HostKeys;

namespace ExpectGrid.Storage.Tests;

public sealed class HostKeyStoreTests(Databases databases)
{
    [Theory, OnEachEngine]
    public async Task The_first_key_of_a_host_stays_until_its_own_namespace_forgets_it(string engine)
    {
        var store = new HostKeyStore(await databases.OpenAsync(engine));
        static HostKeyRecord Key(string host, string key) => new(host, key, "SHA256:x", "ann", DateTimeOffset.UnixEpoch);
        var winner = Assert.Single((await Task.WhenAll(Enumerable.Range(0, 8).Select(number => store.AddAsync("a", Key("db1", $"key{number}"))))).Distinct());
        await store.AddAsync("a", Key("db2", "other"));

        Assert.Null(await store.FindAsync("b", "db1"));
        Assert.False(await store.ForgetAsync("b", "db1"));
        Assert.Equal([Key("db1", winner)], await store.ListAsync("a", "", 1));
        Assert.Equal([Key("db2", "other")], await store.ListAsync("a", "db1", 5));
        Assert.True(await store.ForgetAsync("a", "db1"));
        Assert.Null(await store.FindAsync("a", "db1"));
    }
}
