using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using ExpectGrid.Cli.Connecting;
using ExpectGrid.Cli.Sessions;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows;
using ExpectGrid.Engine.Inventories;

namespace ExpectGrid.Cli.Jobs;

/// <summary>The options that say on what a flow runs, and how fast.</summary>
internal sealed class JobFlags
{
    private readonly Option<string?> _inventory = new("--inventory", "-i")
    {
        HelpName = "FILE",
        Description = "The hosts: a list, CSV with a host column, or Ansible's INI or YAML. Or hosts with a comma after each: -i web1,web2",
    };

    private readonly Option<string?> _limit = Flags.Text("--limit", "PATTERNS", "Only these hosts or groups, with commas between. * and ? match, !NAME leaves out, &NAME narrows.");
    private readonly Option<string[]> _variables = Flags.Texts("--var", "K=V", "A variable that wins over the flow's and the inventory's. May be repeated.");
    private readonly Option<string?> _profile = Flags.Text("--profile", "P", "A built-in profile or a YAML file, for targets that name none.");
    private readonly Option<string[]> _secrets = Flags.Texts("--secret-env", "NAME[=VAR]", "secrets.NAME is the value of this environment variable. May be repeated.");
    private readonly Option<long?> _concurrency = Flags.Number("--concurrency", "N", "Targets under way at a time. Default: 32.", 1, 10_000);
    private readonly Option<string?> _waves = Flags.Text("--waves", "SIZES", "As in 1,10%: each wave ends before the next starts, and the rest make the last.");
    private readonly Option<long?> _maxFailures = Flags.Number("--max-failures", "N", "Start no new target once this many have failed.", 1);
    private readonly Option<long?> _retries = Flags.Number("--connect-retries", "N", "Try a failed connection this many more times. A refused login is not tried again.", 0, 20);
    private readonly Option<long?> _loginLimit = Flags.Number("--login-limit", "N", "Logins at a time, over all workers and all jobs that have a limit.", 1);
    private readonly Option<TimeSpan?> _connectTimeout = Flags.Duration("--connect-timeout", "How long connecting and logging in may take. Default: 30s.");
    private readonly Option<string?> _pool = Flags.Text("--pool", "P", "The pool of workers to run in.");
    private readonly Option<string?> _name = Flags.Text("--name", "N", "What lists call the job.");
    private readonly Option<string?> _requestId = Flags.RequestId();
    private readonly LoginFlags _login = new();

    /// <param name="hasFlow">The verb reads a flow, which may use variables and secrets.</param>
    public void AddTo(Command command, bool hasFlow)
    {
        Option[] options = [_inventory, _limit, .. hasFlow ? new Option[] { _variables, _secrets } : [], _profile, _concurrency, _waves, _maxFailures, _retries, _loginLimit, _connectTimeout, _pool, _name, _requestId];
        Array.ForEach(options, command.Add);
        _login.AddTo(command);
    }

    /// <summary>Empty with no inventory. A profile file that a host names is looked for beside the inventory.</summary>
    public IReadOnlyList<InventoryHost> Hosts(Invocation call)
    {
        if (call.Get(_inventory) is not { } source)
        {
            return call.Get(_limit) is null ? [] : throw call.Usage("--limit picks from an inventory. Give one with -i.");
        }

        var hosts = Inventory.Read(source);
        return [.. (call.Get(_limit) is { } limit ? Inventory.Limit(hosts, limit) : hosts).Select(host => host.Profile is { } profile && SpawnFlags.IsProfileFile(profile)
            ? host with { Profile = Path.GetFullPath(profile, Path.GetDirectoryName(Path.GetFullPath(source))!) }
            : host)];
    }

    public FlowInputs Inputs(Invocation call, FlowFiles files) => new(files.Read)
    {
        Variables = call.Pairs(_variables).ToDictionary(variable => variable.Key, variable => (JsonNode?)variable.Value),
        User = _login.User(call),
        Profile = call.Get(_profile) is not { } profile ? null : new(profile, SpawnFlags.IsProfileFile(profile) ? TextFile.Read(profile) : null),
    };

    /// <summary>All but the flow's own parts.</summary>
    public JobOptions Options(Invocation call, FlowInputs inputs) => new()
    {
        Name = call.Get(_name),
        Variables = inputs.Variables,
        Secrets = (call.Get(_secrets) ?? []).Select(secret => secret.Split('=', 2)).GroupBy(parts => parts[0]).ToDictionary(named => named.Key, named => Secret.FromEnvironment(named.Last()[^1])),
        Concurrency = (int?)call.Get(_concurrency),
        Waves = [.. (call.Get(_waves)?.Split(',', StringSplitOptions.TrimEntries) ?? []).Select(size => WaveOf(size) ?? throw call.Usage($"--waves takes counts and percentages, as in 1,10%, not '{size}'."))],
        MaxFailures = (int?)call.Get(_maxFailures),
        ConnectRetries = (int?)call.Get(_retries) ?? 0,
        LoginLimit = (int?)call.Get(_loginLimit),
        RequestId = call.Get(_requestId),
        Session = _login.Apply(call, new()
        {
            Pool = call.Get(_pool),
            ConnectTimeout = call.Get(_connectTimeout),
            Profile = inputs.Profile switch { null => null, { Yaml: { } yaml } => Profile.FromYaml(yaml, inputs.Profile.Name), var builtIn => Profile.Named(builtIn.Name) },
        }),
    };

    private static Wave? WaveOf(string size) => !int.TryParse(size.TrimEnd('%'), NumberStyles.None, CultureInfo.InvariantCulture, out var number) || number == 0 ? null
        : !size.EndsWith('%') ? Wave.Count(number) : number <= 100 ? Wave.Percent(number) : null;
}
