namespace ExpectGrid.Cli.Hosting;

/// <summary>Every flag of the servers.</summary>
internal static class Settings
{
    public static readonly Setting Database = new("--database", "CONN", "PostgreSQL, as a postgres:// URL or a connection string.");
    public static readonly Setting Certs = new("--certs", "DIR", "The folder with the cluster's keys.");
    public static readonly Setting Address = new("--address", "IP[:PORT]", "Where the other nodes reach this one. Default port: the first free one from 11111.");
    public static readonly Setting LogLevel = new("--log-level", "LEVEL", "debug, info, warning or error. Default: info.");
    public static readonly Setting LogFormat = new("--log-format", "FORMAT", "text, or json for one object a line. Default: text.");
    public static readonly Setting OpsListen = new("--ops-listen", "IP:PORT", "Serve /livez, /readyz and /metrics here, without TLS or tokens. Default: nowhere.");

    public static readonly Setting Host = new("--host", "NAME", "A further name or IP address by which clients reach a gateway. May be repeated.");
    public static readonly Setting Renew = new("--renew", null, "Issue new gateway and node certificates from the same authority, and add a new key for stored secrets.");
    public static readonly Setting KeysOnly = new("--keys-only", null, "Only write the keys. Needs no database.");
    public static readonly Setting MigrateOnly = new("--migrate-only", null, "Only set up or upgrade the database. Needs no keys, and makes no token.");

    public static readonly Setting Listen = new("--listen", "URL", "Where clients connect, as in https://0.0.0.0:8443. http only on loopback. May be repeated.");
    public static readonly Setting OidcIssuer = new("--oidc-issuer", "URL", "Also accept this OIDC provider's bearer tokens.");
    public static readonly Setting OidcAudience = new("--oidc-audience", "TEXT", "The audience that those tokens must have.");
    public static readonly Setting OidcRoleClaim = new("--oidc-role-claim", "NAME", "The claim with the role. Default: expectgrid_role.");
    public static readonly Setting OidcNamespaceClaim = new("--oidc-namespace-claim", "NAME", "The claim with the namespace. Default: expectgrid_namespace.");
    public static readonly Setting OidcNameClaim = new("--oidc-name-claim", "NAME", "The claim with the caller's name. Default: sub.");
    public static readonly Setting AuditRetention = new("--audit-retention", "TIME", "How long audit events are kept. Default: 400d.");

    public static readonly Setting Name = new("--name", "NAME", "The worker's name, unique in the cluster.");
    public static readonly Setting Pool = new("--pool", "NAME", "The pool that it serves. Default: default.");
    public static readonly Setting AllowLocal = new("--allow-local", null, "Let sessions run programs on this machine, with the worker's rights.");
    public static readonly Setting DrainTimeout = new("--drain-timeout", "TIME", "How long sessions may go on after SIGTERM or `drain`. Default: 5m.");

    public static readonly Setting MaxSessions = new("--max-sessions", "N", "The most live sessions. Default: 2000 on a worker, no limit on the local grid.");
    public static readonly Setting Secrets = new("--secrets", "DIR", "The folder with the secrets that calls name.");
    public static readonly Setting LogLimit = new("--log-limit", "SIZE", "The most that one session's log keeps. Default: 1GiB.");
    public static readonly Setting Window = new("--window", "SIZE", "The unread text that one match may span. Default: 16MiB.");
    public static readonly Setting Retention = new("--retention", "TIME", "How long a session is kept after its end. Default: 30d.");

    public static readonly Setting Pty = new("--pty", "KIND", "How local programs get a terminal: native, or portable (Porta.Pty). Default: native on Linux, else portable.");
    public static readonly Setting IdleExit = new("--idle-exit", "TIME", "End after this long with no live session or client. 0: never. Default: 10m in the background, else never.");
}
