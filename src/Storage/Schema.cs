using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Storage;

/// <summary>
/// Applies the files in Migrations, in the order of their names, all in one transaction.
/// A file there serves both engines; one in Migrations/Sqlite or Migrations/Postgres serves that engine alone.
/// </summary>
internal static class Schema
{
    /// <summary>The migrations that the database lacks. Refuses a database that has one that this program does not know.</summary>
    public static Task<List<string>> MissingAsync(Database database) => MissingAsync(database, database);

    public static async Task RequireCurrentAsync(Database database)
    {
        if ((await MissingAsync(database)).Count > 0)
        {
            throw new CallException(
                StatusCode.FailedPrecondition,
                "SCHEMA_TOO_OLD",
                $"The database at {database.Location} is not set up for this version of ExpectGrid. Run `expectgrid init` first.");
        }
    }

    public static Task MigrateAsync(Database database) => database.InTransactionAsync(async transaction =>
    {
        await transaction.LockAsync("schema");
        var missing = await MissingAsync(database, transaction);
        await transaction.ExecuteAsync($"CREATE TABLE IF NOT EXISTS schema_migrations (name TEXT PRIMARY KEY, apply_time BIGINT NOT NULL)");
        foreach (var name in missing)
        {
            using var file = new StreamReader(typeof(Schema).Assembly.GetManifestResourceStream(Resources(database.Engine)[name])!);
            var text = await file.ReadToEndAsync();
            await transaction.ExecuteAsync(Sql.Literal(database.Engine == DatabaseEngine.Postgres ? text.Replace(" BLOB", " BYTEA", StringComparison.Ordinal) : text));
            await transaction.ExecuteAsync($"INSERT INTO schema_migrations VALUES ({name}, {DateTimeOffset.UtcNow})");
        }
    });

    private static async Task<List<string>> MissingAsync(Database database, SqlRunner runner)
    {
        var hasTable = Sql.Literal(database.Engine == DatabaseEngine.Postgres
            ? "SELECT 1 WHERE to_regclass('schema_migrations') IS NOT NULL"
            : "SELECT 1 FROM sqlite_master WHERE name = 'schema_migrations'");
        var applied = await runner.FirstAsync(hasTable, _ => true)
            ? await runner.QueryAsync($"SELECT name FROM schema_migrations", row => row.GetString(0))
            : [];
        var known = Resources(database.Engine).Keys;
        if (applied.Except(known).FirstOrDefault() is { } unknown)
        {
            throw new CallException(
                StatusCode.FailedPrecondition,
                "SCHEMA_TOO_NEW",
                $"The database at {database.Location} has a newer schema than this program knows (migration {unknown}). It is unchanged. Upgrade ExpectGrid.");
        }

        return [.. known.Except(applied).Order(StringComparer.Ordinal)];
    }

    private static Dictionary<string, string> Resources(DatabaseEngine engine) => typeof(Schema).Assembly.GetManifestResourceNames()
        .Where(resource => resource.Split('/') is ["migrations", var folder, _] && (folder == "All" || folder == engine.ToString()))
        .ToDictionary(resource => resource.Split('/')[2]);
}
