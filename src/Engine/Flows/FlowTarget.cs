using System.Globalization;
using System.Text.Json.Nodes;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Templates;
using ExpectGrid.Engine.Inventories;
using ExpectGrid.Engine.Profiles;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Flows;

/// <summary>A flow applied to one host: its variables, and the session that it needs.</summary>
internal sealed class FlowTarget
{
    private static readonly string[] HostFields = ["host", "name", "user", "port", "groups"];
    private static readonly string[] LoginSecrets = ["password", "enable_password"];

    private readonly Flow _flow;
    private readonly InventoryHost? _host;

    /// <param name="host">Null for a job with no inventory.</param>
    /// <param name="wanted">Given, the host is unknown, and this collects the variables that an inventory would have to supply.</param>
    public FlowTarget(Flow flow, InventoryHost? host, FlowInputs inputs, ISet<string>? wanted = null)
    {
        (_flow, _host, Inputs, Variables) = (flow, host, inputs, new() { Wanted = wanted });
        var fields = new Dictionary<string, JsonNode?>
        {
            ["host"] = host?.Host,
            ["name"] = host?.Name,
            ["user"] = host?.User ?? (flow.Variables.ContainsKey("user") ? null : inputs.User),
            ["port"] = host?.Port?.ToString(CultureInfo.InvariantCulture),
            ["groups"] = host is null ? null : new JsonArray([.. host.Groups.Select(group => (JsonNode)group)]),
        };
        foreach (var (name, value) in flow.Variables.Concat(host?.Variables.Where(own => !IsPassword(own.Key)) ?? []).Concat(fields.Where(field => field.Value is not null)).Concat(inputs.Variables))
        {
            Variables.Set(name, value);
        }

        foreach (var field in wanted is null ? [] : HostFields)
        {
            Variables[field] ??= new Variables.Pending();
        }

        Variables["secrets"] = new Variables.Pending();
    }

    public FlowInputs Inputs { get; }

    public Variables Variables { get; }

    /// <summary>Whether <c>run</c> talks to a POSIX shell. Null if it cannot run at all. Set by <see cref="PlanSession"/>.</summary>
    public bool? IsPosix { get; private set; } = true;

    /// <summary>Those of its profile. Null while an inventory could still name another.</summary>
    public IReadOnlyList<string>? Modes { get; private set; }

    /// <summary>False if it is known not to be an SSH target.</summary>
    public bool HasFiles { get; private set; } = true;

    /// <summary>The passwords among the host's variables. Templates reach them only as secrets.</summary>
    public IEnumerable<(string Name, string Value)> HostSecrets =>
        LoginSecrets.Select(name => (name, Value: _host?.Variables.GetValueOrDefault(name)?.ToString() ?? "")).Where(secret => secret.Value != "");

    /// <summary>Until this is called, secrets are pending, and render as their names.</summary>
    public void Reveal(IEnumerable<KeyValuePair<string, string>> secrets) =>
        Variables.Set("secrets", new JsonObject(secrets.Select(secret => KeyValuePair.Create(secret.Key, (JsonNode?)secret.Value))));

    public SessionPlan PlanSession()
    {
        var url = Url();
        var profile = Profile();
        var rules = profile is null ? null : profile.Yaml is null ? ProfileCatalog.Named(profile.Name) : ProfileCatalog.FromYaml(profile.Yaml, profile.Name);
        var isSsh = url.StartsWith("ssh:", StringComparison.OrdinalIgnoreCase);
        IsPosix = rules?.IsPosix ?? (url == "" || isSsh ? true : Variables.Wanted is null ? null : false);
        Modes = Variables.Wanted is null ? [.. rules?.Modes.Select(mode => mode.Name) ?? []] : null;
        HasFiles = isSsh || url.StartsWith('<');
        return new(url, [.. _flow.Command.Select(word => Text(word)!)], profile)
        {
            User = url.Contains('@', StringComparison.Ordinal) ? null : _host?.User ?? Text(_flow.User) ?? Inputs.User,
            Password = Text(_flow.Password),
            EnablePassword = Text(_flow.EnablePassword),
            Folder = Text(_flow.Folder),
            Env = _flow.Env.ToDictionary(variable => variable.Key, variable => Text(variable.Value)!),
        };
    }

    /// <summary>Runs <paramref name="use"/>, and puts an error that has no place of its own at <paramref name="place"/>.</summary>
    public static T At<T>(Place place, Func<T> use)
    {
        try
        {
            return use();
        }
        catch (EngineException error) when (error.Data[nameof(Problem)] is null)
        {
            throw place.Error(error.Message);
        }
    }

    private static bool IsPassword(string name) => LoginSecrets.Contains(name) || (name.StartsWith("ansible_", StringComparison.Ordinal) && name.Contains("_pass", StringComparison.Ordinal));

    private string? Text(Template? template) => template?.Render(Variables).AsText();

    private string Url()
    {
        if (_flow.Target is null)
        {
            return _flow.IsLocal ? ""
                : _host is not null ? WithHostPort($"ssh://{HostAddress.Bracketed(_host.Host)}")
                : Variables.Wanted is not null ? "ssh://<host>"
                : throw _flow.Place.Error("The flow has no target. Give an inventory with -i, or add 'target: ssh://HOST' or 'command: [bash]'.");
        }

        var pieces = _flow.Target.Render(Variables);
        if (pieces.Any(piece => piece.IsPending))
        {
            return pieces.AsUrl();
        }

        // A recorded flow names the one host that it was recorded on, and must not run there once for each host of an inventory.
        var url = At(_flow.Target.Place, () => WithHostPort(pieces.AsUrl()));
        return _host is null || _flow.Uses.Overlaps(HostFields.Concat(_host.Variables.Keys)) || _host.Host.Equals(TargetUrl.Parse(url).Host, StringComparison.OrdinalIgnoreCase) ? url
            : throw _flow.Target.Place.Error("The flow uses nothing of the inventory's hosts, so each would run on this one target. Put {{ host }} in it, or leave the inventory out.");
    }

    /// <summary>A URL that ends in the inventory's host gets its port too.</summary>
    private string WithHostPort(string url)
    {
        if (_host is { Port: { } port } && HostAddress.Bracketed(_host.Host) is var host
            && (url.EndsWith($"//{host}", StringComparison.OrdinalIgnoreCase) || url.EndsWith($"@{host}", StringComparison.OrdinalIgnoreCase)))
        {
            url = $"{url}:{port}";
        }

        TargetUrl.Parse(url);
        return url;
    }

    private ProfileChoice? Profile()
    {
        var pieces = _host?.Profile is { } own ? [new(own)] : _flow.Profile?.Render(Variables);
        if (pieces is null || pieces.Any(piece => piece.IsPending))
        {
            return pieces is null ? Inputs.Profile : new("generic");
        }

        var name = pieces.AsText();
        return At(_flow.Profile?.Place ?? _flow.Place, () => name.AsSpan().ContainsAny('/', '\\', '.')
            ? new ProfileChoice(name, TextFile.FromBytes(Inputs.ReadFile(name).Span, name))
            : new ProfileChoice(ProfileCatalog.Named(name).Name));
    }
}

/// <param name="Url">Empty for a program on the worker.</param>
internal sealed record SessionPlan(string Url, IReadOnlyList<string> Command, ProfileChoice? Profile)
{
    public string? User { get; init; }

    public string? Password { get; init; }

    public string? EnablePassword { get; init; }

    public string? Folder { get; init; }

    public required IReadOnlyDictionary<string, string> Env { get; init; }

    /// <summary>What a target with no inventory is called.</summary>
    public string Name => Url == "" ? Path.GetFileName(Command[0]) : Url[(Url.IndexOf("//", StringComparison.Ordinal) + 2)..];

    public override string ToString() =>
        string.Join(' ', Command.Prepend(Url).Where(word => word != "")) + (User is null || Url == "" ? "" : $" as {User}") + (Profile is null ? "" : $", profile {Profile.Name}");
}
