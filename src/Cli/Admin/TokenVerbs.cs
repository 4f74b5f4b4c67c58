using System.CommandLine;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Admin;

internal static class TokenVerbs
{
    public static IEnumerable<Command> All()
    {
        yield return new Command("token", "Manage the tokens that callers present.") { Create(), List(), Revoke(), Show() };
    }

    private static Verb Create()
    {
        var role = Flags.Choice<Role>("--role", "A viewer reads. An operator also starts sessions and types. An admin also manages tokens.");
        role.Required = true;
        var space = Flags.Text("--namespace", "NS", "Where it has that role. Default: your own.");
        var name = Flags.Text("--name", "N", "Whose it is, for records and the audit trail. Default: the role and the id.");
        var expires = Flags.Duration("--expires", "How long it is good for, or 'none'. Default: 90d.");
        var local = Flags.Switch("--allow-local", "Let an operator run programs on workers that allow it, with the worker's rights.");
        return new Verb("create", "Make a token, and print it. It cannot be shown again.") { role, space, name, expires, local, Verb.Json }.Runs(async call =>
        {
            var options = new TokenOptions { Namespace = Given(call, space), Name = Given(call, name), Lifetime = call.Get(expires), AllowLocal = call.Get(local) };
            var created = await call.Grid.Admin.CreateTokenAsync(call.Get(role)!.Value, options, call.Cancellation);
            var json = Json(created.Info);
            json["token"] = created.Token;
            return call.Print(() => json, created.Token);
        });
    }

    private static Verb List()
    {
        var space = Flags.Text("--namespace", "NS", "Only this namespace's.");
        var all = Flags.Switch("--all", "Also those that are expired or revoked.");
        return new Verb("ls", "List tokens, newest first.") { space, all, Verb.Json }.Runs(async call =>
        {
            var tokens = await call.Grid.Admin.ListTokensAsync(call.Get(space), call.Get(all), call.Cancellation).ToListAsync(call.Cancellation);
            return call.Print(() => JsonOutput.Array(tokens.Select(Json)), Table(tokens));
        });
    }

    private static Verb Revoke()
    {
        var id = new Argument<string>("ID") { Description = "The token's id or name, or the token itself." };
        return new Verb("revoke", "End a token and its open calls. Its sessions and jobs go on.") { id, Verb.Json }.Runs(async call =>
        {
            var (admin, given) = (call.Grid.Admin, call.Get(id));
            var tokens = await admin.ListTokensAsync(cancellationToken: call.Cancellation).Where(token => token.Id == given || (token.Name == given && token.ParentId is null))
                .Select(token => token.Id).ToListAsync(call.Cancellation);
            if (tokens.Count > 1 && !tokens.Contains(given))
            {
                throw call.Usage($"Several tokens have that name: {string.Join(", ", tokens)}. Give an id.");
            }

            var revoked = await admin.RevokeTokenAsync(tokens is [var one] ? one : given, call.Cancellation);
            return call.Print(() => Json(revoked));
        });
    }

    private static Verb Show() => new Verb("show", "Print the name, role and namespace of the token in use. For any role.") { Verb.Json }.Runs(async call =>
    {
        var caller = await call.Grid.GetCallerAsync(call.Cancellation);
        return call.Print(() => Json(caller), Table([caller]));
    });

    /// <summary>An unset shell variable must not turn into the default, which for a namespace may be the most powerful one.</summary>
    private static string? Given(Invocation call, Option<string?> option) => call.Get(option) is "" ? throw call.Usage($"{option.Name} is empty.") : call.Get(option);

    private static string StateOf(TokenInfo token) => token.RevokeTime is not null ? "revoked" : token.ExpireTime <= DateTimeOffset.UtcNow ? "expired" : "active";

    private static string Table(IEnumerable<TokenInfo> tokens) => TextTable.Format(
    [
        ["ID", "NAME", "ROLE", "NAMESPACE", "LOCAL", "STATE", "EXPIRES", "CREATOR"],
        .. tokens.Select(token => new[]
        {
            token.Id, token.ParentId is null ? token.Name : $"{token.Name} (browser)", JsonOutput.Name(token.Role), token.Namespace, token.AllowLocal ? "yes" : "no",
            StateOf(token), TextTable.Time(token.ExpireTime) ?? "never", token.Creator,
        }),
    ]);

    private static JsonObject Json(TokenInfo token) => new()
    {
        ["id"] = token.Id,
        ["name"] = token.Name,
        ["role"] = JsonOutput.Name(token.Role),
        ["namespace"] = token.Namespace,
        ["allow_local"] = token.AllowLocal,
        ["state"] = StateOf(token),
        ["creator"] = token.Creator,
        ["parent_id"] = token.ParentId,
        ["create_time"] = token.CreateTime?.UtcDateTime,
        ["expire_time"] = token.ExpireTime?.UtcDateTime,
        ["revoke_time"] = token.RevokeTime?.UtcDateTime,
    };
}
