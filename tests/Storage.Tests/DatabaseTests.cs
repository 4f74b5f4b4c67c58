using ExpectGrid.Protocol;

namespace ExpectGrid.Storage.Tests;

public sealed class DatabaseTests(Databases databases)
{
    [Theory, OnEachEngine]
    public async Task A_transaction_that_throws_changes_nothing(string engine)
    {
        var database = await databases.OpenAsync(engine);

        await Assert.ThrowsAsync<TimeoutException>(() => database.InTransactionAsync(async transaction =>
        {
            Assert.Equal(1, await transaction.ExecuteAsync($"UPDATE nodes_version SET version = {7}"));
            throw new TimeoutException();
        }));

        Assert.Equal([0], await database.QueryAsync($"SELECT version FROM nodes_version", row => row.GetInt64(0)));
    }

    [Theory, OnEachEngine]
    public async Task A_missing_migration_is_applied_and_an_unknown_one_is_refused(string engine)
    {
        var database = await databases.OpenAsync(engine);
        await database.ExecuteAsync($"DROP TABLE nodes; DROP TABLE nodes_version; DELETE FROM schema_migrations WHERE name = '0005_cluster'");
        Assert.Equal("SCHEMA_TOO_OLD", (await Assert.ThrowsAsync<CallException>(() => Schema.RequireCurrentAsync(database))).Reason);

        await Task.WhenAll(Schema.MigrateAsync(database), Schema.MigrateAsync(database));
        Assert.Empty(await Schema.MissingAsync(database));

        await database.ExecuteAsync($"INSERT INTO schema_migrations VALUES ('9999_future', 0)");
        Assert.Equal("SCHEMA_TOO_NEW", (await Assert.ThrowsAsync<CallException>(() => Schema.MigrateAsync(database))).Reason);
    }

    [Theory, OnEachEngine]
    public async Task Work_that_outlasts_the_database_finds_it_unavailable(string engine)
    {
        var database = await databases.OpenAsync(engine);
        await database.DisposeAsync();

        Assert.True(DatabaseFaults.IsPassing(await Assert.ThrowsAsync<CallException>(() => database.ExecuteAsync($"UPDATE nodes_version SET version = {7}"))));
    }

    [Fact]
    public async Task A_file_that_is_no_database_is_refused_and_left_as_it_is()
    {
        using var folder = new TempFolder();
        var text = new string('x', 5000);
        var path = folder.Write("grid.db", text);

        Assert.Equal("DATABASE_DAMAGED", (await Assert.ThrowsAsync<CallException>(() => Database.OpenSqliteAsync(path))).Reason);
        Assert.Equal(text, await File.ReadAllTextAsync(path));
    }

    [Theory]
    [InlineData("postgres://me:p%40ss%3Aword@db.example:6432/grid?sslmode=verify-full")]
    [InlineData("Host=db.example;Port=6432;Username=me;Password=p@ss:word;Database=grid;SSL Mode=VerifyFull")]
    public void A_URL_and_a_connection_string_say_the_same(string text)
    {
        var settings = PostgresConnection.Parse(text);

        Assert.Equal(
            ("db.example", 6432, "me", "p@ss:word", "grid", Npgsql.SslMode.VerifyFull),
            (settings.Host, settings.Port, settings.Username, settings.Password, settings.Database, settings.SslMode));
    }
}
