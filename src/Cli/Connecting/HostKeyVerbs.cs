using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Connecting;

internal static class HostKeyVerbs
{
    public static IEnumerable<Command> All()
    {
        yield return new Command("host-key", "Manage the SSH host keys that were accepted as new.") { List(), Forget() };
    }

    private static Verb List() => new Verb("ls", "List the keys that the namespace remembers.") { Verb.Json }.Runs(async call =>
    {
        var keys = await call.Grid.Admin.ListHostKeysAsync(call.Cancellation).ToListAsync(call.Cancellation);
        return call.Print(
            () => JsonOutput.Array(keys.Select(key => new JsonObject
            {
                ["host"] = key.Host,
                ["public_key"] = key.PublicKey,
                ["fingerprint"] = key.Fingerprint,
                ["creator"] = key.Creator,
                ["create_time"] = key.CreateTime.UtcDateTime,
            })),
            TextTable.Format([["HOST", "FINGERPRINT", "ACCEPTED", "BY"], .. keys.Select(key => new[] { key.Host, key.Fingerprint, TextTable.Time(key.CreateTime), key.Creator })]));
    });

    private static Verb Forget()
    {
        var host = new Argument<string>("HOST") { Description = "As 'host-key ls' shows it: db1, or '[db1]:2222'." };
        return new Verb("forget", "Forget a host's key, so that a new one can be accepted.") { host, Verb.Json }.Runs(async call =>
            await call.Grid.Admin.ForgetHostKeyAsync(call.Get(host), call.Cancellation)
                ? call.Print(() => new JsonObject { ["host"] = call.Get(host) })
                : throw new GridException("HOST_KEY_UNKNOWN", $"The namespace remembers no key for '{call.Get(host)}'. 'expectgrid host-key ls' lists the hosts."));
    }
}
