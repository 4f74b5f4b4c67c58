using System.Globalization;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Storage.Access;

/// <summary>The page sizes and page tokens of the admin lists.</summary>
internal static class Paging
{
    private const int DefaultSize = 100;
    private const int MaxSize = 1000;

    public static int Size(int asked) => asked switch
    {
        < 0 => throw new CallException(StatusCode.InvalidArgument, "INVALID_REQUEST", $"page_size is {asked}. Give a number from 1 to {MaxSize}."),
        0 => DefaultSize,
        _ => Math.Min(asked, MaxSize),
    };

    /// <summary>Reads a token of the form TIME.REST.</summary>
    public static (long Time, string Key) Split(string token) => token.Split('.', 2) is [var time, var key] ? (Number(time), key) : throw Invalid();

    public static long Number(string part) => long.TryParse(part, CultureInfo.InvariantCulture, out var number) ? number : throw Invalid();

    /// <summary>The token for the page after the first <paramref name="size"/> rows, given one row more than that if there is one.</summary>
    public static string Next<T>(IReadOnlyList<T> rows, int size, Func<T, string> tokenOf) => rows.Count > size ? tokenOf(rows[size - 1]) : "";

    private static CallException Invalid() =>
        new(StatusCode.InvalidArgument, "INVALID_REQUEST", "page_token is not one that a list returned. Pass next_page_token unchanged.");
}
