using System.CommandLine;
using ExpectGrid.Cli.Hosting.Cluster;
using ExpectGrid.Cli.Hosting.Local;
using ExpectGrid.Protocol;

namespace ExpectGrid.Cli.Hosting;

/// <summary>The verbs that run servers. Each client verb builds them too, so nothing here may name a type of Orleans or ASP.NET.</summary>
internal static class HostingVerbs
{
    private const int NoSpace = 28;

    public static IEnumerable<Command> All()
    {
        Setting[] telemetry = [Settings.LogLevel, Settings.LogFormat, Settings.OpsListen];
        Setting[] limits = [Settings.MaxSessions, Settings.Secrets, Settings.LogLimit, Settings.Window, Settings.Retention, .. telemetry];
        Setting[] node = [Settings.Database, Settings.Certs, Settings.Address];

        var background = new Option<bool>("--background") { Description = "Start it detached, and return when it answers." };
        var detached = new Option<bool>(BackgroundStart.DetachedFlag) { Hidden = true };
        var serve = Verb("serve", "Run the local grid, in the foreground.", [Settings.IdleExit, Settings.Pty, .. limits], line =>
            line.GetValue(detached) ? BackgroundStart.RunDetachedAsync(line)
            : line.GetValue(background) && OperatingSystem.IsWindows() ? throw new StartException("On Windows the local grid runs only in the foreground. Run `expectgrid serve` in another terminal.")
            : line.GetValue(background) ? BackgroundStart.StartAsync(line)
            : LocalHost.RunAsync(line, onReady: null));
        serve.Options.Insert(0, background);
        serve.Add(detached);
        yield return serve;

        yield return Verb("stop", "Close the local grid's sessions and stop it.", [], _ => LocalStop.RunAsync());
        yield return Verb(
            "init",
            "Set up or upgrade a cluster's database, write its keys, and print the first admin token.",
            [Settings.Database, Settings.Certs, Settings.Host, Settings.Renew, Settings.KeysOnly, Settings.MigrateOnly],
            ClusterInit.RunAsync);
        yield return Verb(
            "worker",
            "Run a cluster's worker, which holds sessions. It keeps its files in EXPECTGRID_HOME.",
            [.. node, Settings.Name, Settings.Pool, Settings.AllowLocal, Settings.DrainTimeout, .. limits],
            WorkerHost.RunAsync);
        yield return Verb(
            "gateway",
            "Run a cluster's gateway, which serves the API and the viewer.",
            [.. node, Settings.Listen, Settings.OidcIssuer, Settings.OidcAudience, Settings.OidcRoleClaim, Settings.OidcNamespaceClaim, Settings.OidcNameClaim, Settings.AuditRetention, .. telemetry],
            GatewayHost.RunAsync);
    }

    /// <summary>The one line that a person gets for a failure. Null for a fault of the program itself.</summary>
    public static string? Explain(Exception error) => error switch
    {
        StartException or CallException => error.Message,
        IOException { HResult: NoSpace } => $"The disk is full: {error.Message}. Free some space there.",
        IOException or UnauthorizedAccessException => error.Message,
        { InnerException: { } inner } => Explain(inner),
        _ => null,
    };

    private static Command Verb(string name, string help, Setting[] settings, Func<ParseResult, Task> run)
    {
        var command = new Command(name, help);
        foreach (var setting in settings)
        {
            command.Add(setting.Option);
        }

        // Not a Verb, which would take SIGTERM for an interruption. Here it starts a drain.
        command.SetAction(async (line, _) =>
        {
            try
            {
                await (OperatingSystem.IsLinux() || name == "serve" || (name == "stop" && !OperatingSystem.IsWindows()) ? run(line)
                    : throw new StartException(name == "stop" ? "On Windows, stop the local grid with Ctrl-C in its terminal." : $"`{name}` needs Linux, as a cluster does."));
                return ExitCodes.Success;
            }
            catch (Exception error) when (Explain(error) is { } message)
            {
                CommandLine.Note(message);
                return ExitCodes.Error;
            }
        });
        return command;
    }
}
