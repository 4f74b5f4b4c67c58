using System.CommandLine;
using ExpectGrid.Storage;
using ExpectGrid.Storage.Access;

namespace ExpectGrid.Cli.Hosting.Cluster;

/// <summary>`init`. Safe to run again: it adds only what is missing.</summary>
internal static class ClusterInit
{
    public static async Task RunAsync(ParseResult line)
    {
        if (Settings.MigrateOnly.IsOn(line))
        {
            await MigrateAsync(line);
            return;
        }

        var folder = Settings.Certs.Required(line);
        var hosts = Settings.Host.List(line);
        var renew = Settings.Renew.IsOn(line);
        if (hosts.FirstOrDefault(host => Uri.CheckHostName(host.StartsWith("*.", StringComparison.Ordinal) ? host[2..] : host) == UriHostNameType.Unknown) is { } bad)
        {
            throw Settings.Host.Invalid(bad, "a host name or an IP address, with no scheme or port");
        }

        await using var database = Settings.KeysOnly.IsOn(line) ? null : await Database.OpenPostgresAsync(Settings.Database.Required(line), migrate: true);
        if (KeyWriter.Write(folder, hosts, renew) is [_, ..] written)
        {
            await Console.Error.WriteLineAsync($"Wrote to {folder}: {string.Join(", ", written)}.");
        }

        _ = new ClusterKeys(folder);
        if (database is null)
        {
            return;
        }

        // Last, because the token is shown once: an earlier failure must not use it up.
        if (await new TokenStore(database).CreateFirstAdminAsync() is { } token)
        {
            Console.WriteLine(token);
        }
        else
        {
            await Console.Error.WriteLineAsync($"The database at {database.Location} is up to date. It has an admin token already, so none is made.");
        }
    }

    private static async Task MigrateAsync(ParseResult line)
    {
        if (Array.Find([Settings.KeysOnly, Settings.Renew], setting => setting.IsOn(line)) is { } other)
        {
            throw new StartException($"--migrate-only writes no keys, so it cannot go with {other.Option.Name}. Give one of them.");
        }

        await using var database = await Database.OpenPostgresAsync(Settings.Database.Required(line), migrate: true);
        await Console.Error.WriteLineAsync($"The database at {database.Location} is up to date.");
    }
}
