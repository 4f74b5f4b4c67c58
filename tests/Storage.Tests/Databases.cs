using System.Collections.Concurrent;
using ExpectGrid.Storage.Tests;
using ExpectGrid.Support.Cluster;

[assembly: AssemblyFixture(typeof(Databases))]

namespace ExpectGrid.Storage.Tests;

/// <summary>Gives each test an empty, migrated database. A test of a store is a theory with <see cref="OnEachEngineAttribute"/>.</summary>
public sealed class Databases : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Lazy<Task<TestPostgres>> _postgres = new(() => Task.Run(() => TestPostgres.CreateAsync()));
    private readonly ConcurrentBag<Database> _opened = [];

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_opened.Select(database => database.DisposeAsync().AsTask()));
        if (_postgres is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await _postgres.Value).DisposeAsync();
        }

        _folder.Dispose();
    }

    internal async Task<Database> OpenAsync(string engine)
    {
        var database = engine == "sqlite"
            ? await Database.OpenSqliteAsync(_folder.PathOf($"{Guid.NewGuid():N}.db"))
            : await Database.OpenPostgresAsync(await (await _postgres.Value).AddDatabaseAsync() + "?Maximum Pool Size=4", migrate: true);
        _opened.Add(database);
        return database;
    }
}

/// <summary>Runs a theory once for each engine.</summary>
public sealed class OnEachEngineAttribute : Xunit.v3.DataAttribute
{
    public override ValueTask<IReadOnlyCollection<ITheoryDataRow>> GetData(System.Reflection.MethodInfo testMethod, Xunit.Sdk.DisposalTracker disposalTracker) =>
        new([new TheoryDataRow("sqlite"), new TheoryDataRow("postgres")]);

    public override bool SupportsDiscoveryEnumeration() => true;
}
