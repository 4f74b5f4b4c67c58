using System.Data.Common;
using ExpectGrid.Protocol;
using Grpc.Core;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace ExpectGrid.Storage;

internal enum DatabaseEngine
{
    Sqlite,
    Postgres,
}

/// <summary>
/// A grid's database: SQLite on one machine, PostgreSQL in a cluster. Both run the same statements.
/// Faults that a user can act on leave it as <see cref="CallException"/>s.
/// </summary>
internal sealed class Database : SqlRunner, IAsyncDisposable
{
    private readonly NpgsqlDataSource? _postgres;

    // One connection and a queue before it, because SQLite's own wait for a lock sleeps on the calling thread.
    private readonly SqliteConnection? _sqlite;
    private readonly SemaphoreSlim _sqliteTurn = new(1);
    private volatile bool _closed;

    private Database(string location, SqliteConnection? sqlite, NpgsqlDataSource? postgres) =>
        (Location, _sqlite, _postgres) = (location, sqlite, postgres);

    public DatabaseEngine Engine => _sqlite is null ? DatabaseEngine.Postgres : DatabaseEngine.Sqlite;

    /// <summary>The file, or the server and the database's name. Holds no password.</summary>
    public string Location { get; }

    /// <summary>Opens or creates the file, and migrates it.</summary>
    public static Task<Database> OpenSqliteAsync(string path)
    {
        var settings = new SqliteConnectionStringBuilder { DataSource = path, Pooling = false };
        return new Database(path, new SqliteConnection(settings.ConnectionString), null).PrepareAsync(async database =>
        {
            // The schema is checked before the first write, so that a file that is refused stays as it was.
            var missing = await Schema.MissingAsync(database);
            await database.ExecuteAsync($"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA foreign_keys = ON");
            if (missing.Count > 0)
            {
                await Schema.MigrateAsync(database);
            }
        });
    }

    /// <param name="connection">A postgres:// URL or an Npgsql connection string.</param>
    /// <param name="migrate">Without it, a schema that is missing or old is refused.</param>
    public static Task<Database> OpenPostgresAsync(string connection, bool migrate)
    {
        var settings = PostgresConnection.Parse(connection);
        var source = new NpgsqlSlimDataSourceBuilder(settings.ConnectionString).EnableTransportSecurity().Build();
        return new Database($"{settings.Host}:{settings.Port}/{settings.Database ?? settings.Username}", null, source)
            .PrepareAsync(migrate ? Schema.MigrateAsync : Schema.RequireCurrentAsync);
    }

    /// <summary>Commits unless <paramref name="work"/> throws. The work must use the transaction, never this database.</summary>
    public Task<T> InTransactionAsync<T>(Func<Transaction, Task<T>> work) => ConnectAsync(async connection =>
    {
        await using var transaction = await connection.BeginTransactionAsync();
        var result = await work(new Transaction(transaction, Engine));
        await transaction.CommitAsync();
        return result;
    });

    public Task InTransactionAsync(Func<Transaction, Task> work) => InTransactionAsync(async transaction =>
    {
        await work(transaction);
        return true;
    });

    public async ValueTask DisposeAsync()
    {
        _closed = true;
        if (_postgres is not null)
        {
            await _postgres.DisposeAsync();
            return;
        }

        await _sqliteTurn.WaitAsync();
        await _sqlite!.CloseAsync();
        _sqliteTurn.Release();
    }

    protected override Task<T> RunAsync<T>(Sql sql, Func<DbCommand, Task<T>> run) => ConnectAsync(async connection =>
    {
        await using var command = connection.CreateCommand();
        sql.WriteTo(command);
        return await run(command);
    });

    private async Task<Database> PrepareAsync(Func<Database, Task> prepare)
    {
        try
        {
            _sqlite?.Open();
            await prepare(this);
            return this;
        }
        catch (Exception error)
        {
            await DisposeAsync();
            if (error is CallException)
            {
                throw;
            }

            throw DatabaseFaults.Explain(error, Location)
                ?? new CallException(StatusCode.FailedPrecondition, "DATABASE_UNUSABLE", $"Cannot use the database at {Location}: {error.Message}", error);
        }
    }

    private async Task<T> ConnectAsync<T>(Func<DbConnection, Task<T>> use)
    {
        try
        {
            if (_postgres is not null)
            {
                await using var connection = await _postgres.OpenConnectionAsync();
                return await use(connection);
            }

            await _sqliteTurn.WaitAsync();
            try
            {
                return await use(_sqlite!);
            }
            finally
            {
                _sqliteTurn.Release();
            }
        }
        catch (InvalidOperationException error) when (_closed)
        {
            // A node that was declared dead, or that cannot leave in time, exits while its upkeep still runs.
            throw new CallException(StatusCode.Unavailable, "DATABASE_UNAVAILABLE", $"This node is stopping, and has closed the database at {Location}. Try again.", error);
        }
        catch (Exception error) when (DatabaseFaults.Explain(error, Location) is { } explained)
        {
            if (explained.Code == StatusCode.Unavailable)
            {
                // The other pooled connections are as dead as this one, and would each fail a call after the server is back.
                _postgres?.Clear();
            }

            throw explained;
        }
    }
}
