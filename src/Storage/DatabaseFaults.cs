using System.Net.Sockets;
using ExpectGrid.Protocol;
using Grpc.Core;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace ExpectGrid.Storage;

/// <summary>Turns the drivers' errors into ones that name a cause and a remedy.</summary>
internal static class DatabaseFaults
{
    private const int SqliteBusy = 5;
    private const int SqliteCorrupt = 11;
    private const int SqliteFull = 13;
    private const int SqliteNotADatabase = 26;
    private const int SqliteCannotGrowIndex = 4874;

    /// <summary>Whether the same statement may work later with no one changing it.</summary>
    public static bool IsPassing(Exception error) => error is CallException { Reason: "DATABASE_UNAVAILABLE" or "DISK_FULL" };

    /// <summary>Null for an error that is the program's own.</summary>
    public static CallException? Explain(Exception error, string location) => error switch
    {
        SqliteException { SqliteErrorCode: SqliteFull } or SqliteException { SqliteExtendedErrorCode: SqliteCannotGrowIndex }
            or PostgresException { SqlState: PostgresErrorCodes.DiskFull } => new(
            StatusCode.ResourceExhausted, "DISK_FULL", $"The disk that holds the database at {location} is full. Free some space there.", error),
        SqliteException { SqliteErrorCode: SqliteCorrupt or SqliteNotADatabase } => new(
            StatusCode.DataLoss, "DATABASE_DAMAGED", $"{location} is damaged or is not a database. Restore it from a backup, or move it away to start with no sessions.", error),
        PostgresException { SqlState: PostgresErrorCodes.CharacterNotInRepertoire } => new(
            StatusCode.InvalidArgument, "INVALID_REQUEST", "A name, a label or another text holds a NUL character. Remove it.", error),
        SqliteException { SqliteErrorCode: SqliteBusy } or NpgsqlException { IsTransient: true } or (NpgsqlException and not PostgresException) or SocketException => new(
            StatusCode.Unavailable, "DATABASE_UNAVAILABLE", $"The database at {location} does not answer ({error.GetBaseException().Message.TrimEnd('.')}). Check that it runs and can be reached.", error),
        _ => null,
    };
}
