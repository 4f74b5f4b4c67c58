using System.Data.Common;

namespace ExpectGrid.Storage;

internal sealed class Transaction(DbTransaction transaction, DatabaseEngine engine) : SqlRunner
{
    /// <summary>Waits until no other transaction holds this name, and holds it to the end of this one.</summary>
    public Task LockAsync(string name) => engine == DatabaseEngine.Postgres
        ? ExecuteAsync($"SELECT pg_advisory_xact_lock(hashtextextended({name}, 0))")
        : Task.CompletedTask; // SQLite runs one transaction at a time.

    protected override async Task<T> RunAsync<T>(Sql sql, Func<DbCommand, Task<T>> run)
    {
        await using var command = transaction.Connection!.CreateCommand();
        command.Transaction = transaction;
        sql.WriteTo(command);
        return await run(command);
    }
}
