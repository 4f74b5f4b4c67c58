using System.Data.Common;

namespace ExpectGrid.Storage;

/// <summary>Runs statements, each by itself or all in one transaction.</summary>
internal abstract class SqlRunner
{
    /// <summary>Returns the number of rows changed.</summary>
    public Task<int> ExecuteAsync(Sql sql) => RunAsync(sql, command => command.ExecuteNonQueryAsync());

    public Task<List<T>> QueryAsync<T>(Sql sql, Func<DbDataReader, T> read) => RunAsync(sql, async command =>
    {
        await using var reader = await command.ExecuteReaderAsync();
        var rows = new List<T>();
        while (await reader.ReadAsync())
        {
            rows.Add(read(reader));
        }

        return rows;
    });

    /// <summary>The first row, or the default if there is none.</summary>
    public async Task<T?> FirstAsync<T>(Sql sql, Func<DbDataReader, T> read) => (await QueryAsync(sql, read)).FirstOrDefault();

    protected abstract Task<T> RunAsync<T>(Sql sql, Func<DbCommand, Task<T>> run);
}
