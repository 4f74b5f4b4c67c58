using System.Data.Common;
using System.Web;
using ExpectGrid.Protocol;
using Grpc.Core;
using Npgsql;

namespace ExpectGrid.Storage;

/// <summary>Reads both ways in which people write where PostgreSQL is.</summary>
internal static class PostgresConnection
{
    // Short limits, so that a server that is away is reported and not waited for. A small pool, as every node has one.
    private static readonly (string Keyword, object Value)[] Defaults =
    [
        ("Timeout", 5), ("Command Timeout", 15), ("Maximum Pool Size", 10), ("No Reset On Close", true),
        ("Application Name", "expectgrid"), ("GSS Encryption Mode", "Disable"),
    ];

    private static readonly Dictionary<string, string> UrlKeywords = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
    };

    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        var settings = new NpgsqlConnectionStringBuilder();
        foreach (var (keyword, value) in Defaults)
        {
            settings[keyword] = value;
        }

        try
        {
            var isUrl = text.StartsWith("postgres://", StringComparison.Ordinal) || text.StartsWith("postgresql://", StringComparison.Ordinal);
            foreach (var (keyword, value) in isUrl ? ReadUrl(new Uri(text)) : ReadPairs(text))
            {
                settings[keyword] = value;
            }
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            // The driver's message can quote the text, and with it the password.
            throw Invalid("has a part that cannot be read");
        }

        return string.IsNullOrEmpty(settings.Host) ? throw Invalid("names no host") : settings;
    }

    private static IEnumerable<(string Keyword, object Value)> ReadPairs(string text)
    {
        var pairs = new DbConnectionStringBuilder { ConnectionString = text };
        return pairs.Keys.Cast<string>().Select(keyword => (keyword, pairs[keyword]));
    }

    private static IEnumerable<(string Keyword, object Value)> ReadUrl(Uri url)
    {
        var login = url.UserInfo.Split(':', 2);
        (string Keyword, string Text)[] parts =
        [
            ("Host", url.IdnHost), ("Port", url.Port < 0 ? "" : $"{url.Port}"), ("Database", url.AbsolutePath.TrimStart('/')),
            ("Username", login[0]), ("Password", login.ElementAtOrDefault(1) ?? ""),
        ];
        foreach (var (keyword, text) in parts.Where(part => part.Text != ""))
        {
            yield return (keyword, Uri.UnescapeDataString(text));
        }

        var query = HttpUtility.ParseQueryString(url.Query);
        foreach (var key in query.AllKeys.OfType<string>())
        {
            var value = query[key]!;
            yield return (UrlKeywords.GetValueOrDefault(key, key), key == "sslmode" ? value.Replace("-", "", StringComparison.Ordinal) : value);
        }
    }

    private static CallException Invalid(string fault) => new(
        StatusCode.InvalidArgument,
        "INVALID_SETTING",
        $"The database setting {fault}. Write it as postgres://USER:PASSWORD@HOST/NAME or as Host=HOST;Username=USER;Password=PASSWORD;Database=NAME.");
}
