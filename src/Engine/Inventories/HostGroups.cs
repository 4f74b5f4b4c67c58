using System.Text.Json.Nodes;
using ExpectGrid.Engine.Files;
using Values = System.Collections.Generic.Dictionary<string, ExpectGrid.Engine.Inventories.HostGroups.Value>;

namespace ExpectGrid.Engine.Inventories;

/// <summary>Collects hosts, groups and variables, and settles each host's variables in Ansible's order: all, parents, children, the host.</summary>
/// <param name="isList">A host's name keeps its user and port, so that one machine can be listed with several.</param>
internal sealed class HostGroups(bool isList)
{
    private const int MostDepth = 100;

    private static readonly Dictionary<string, string> NetworkProfiles = new()
    {
        ["ios"] = "cisco_ios",
        ["nxos"] = "cisco_nxos",
        ["iosxr"] = "cisco_xr",
        ["eos"] = "arista_eos",
        ["junos"] = "juniper_junos",
        ["frr"] = "frr",
    };

    private readonly OrderedDictionary<string, Member> _hosts = [];
    private readonly Dictionary<string, Values> _groups = new() { ["all"] = [] };
    private readonly List<(string Parent, string Child, Place Place)> _links = [];

    /// <returns>The group's variables.</returns>
    public Values Declare(string group) => _groups.TryGetValue(group, out var known) ? known : _groups[group] = [];

    public void AddChild(string parent, string child, Place place) => _links.Add((parent, child, place));

    public void AddHosts(string group, string pattern, Place place, List<KeyValuePair<string, Value>> variables)
    {
        foreach (var text in HostRanges.Expand(pattern, place))
        {
            var address = HostAddress.Parse(text, place);
            var name = isList ? text : address.Host;
            if (_hosts.TryGetValue(name, out var known) && ((known.Address.Port ?? address.Port) != (address.Port ?? known.Address.Port) || (known.Address.User ?? address.User) != (address.User ?? known.Address.User)))
            {
                name = text;
                known = _hosts.GetValueOrDefault(name);
            }

            var host = _hosts[name] = known is null ? new(address, [], [])
                : known with { Address = new(address.Host, address.Port ?? known.Address.Port, address.User ?? known.Address.User) };
            host.Groups.Add(group);
            variables.ForEach(variable => host.Variables[variable.Key] = variable.Value);
            if (_hosts.Count > Inventory.MostHosts)
            {
                throw Inventory.TooMany(place);
            }
        }
    }

    /// <param name="folder">Holds group_vars and host_vars, if there are any.</param>
    public List<InventoryHost> Hosts(string? folder)
    {
        if (_links.FirstOrDefault(link => !_groups.ContainsKey(link.Child)) is { Place: not null } unknown)
        {
            throw unknown.Place.Error($"There is no group '{unknown.Child}'. {Spelling.Suggest(unknown.Child, _groups.Keys)}");
        }

        var parents = _links.ToLookup(link => link.Child);
        Dictionary<string, (int Depth, HashSet<string> Groups)> lines = new() { ["all"] = (0, ["all"]) };
        (int Depth, HashSet<string> Groups) Line(string group, int steps)
        {
            if (!lines.TryGetValue(group, out var line))
            {
                var above = parents[group].Select(link => steps < MostDepth ? Line(link.Parent, steps + 1)
                    : throw link.Place.Error($"The group '{group}' is among its own children, or nested too deeply. Remove this line.")).Append(lines["all"]).ToList();
                lines[group] = line = (above.Max(parent => parent.Depth) + 1, [group, .. above.SelectMany(parent => parent.Groups)]);
            }

            return line;
        }

        var groupFiles = new VariableFiles(isList ? null : folder, "group_vars");
        var hostFiles = new VariableFiles(isList ? null : folder, "host_vars");
        return [.. _hosts.Select(host =>
        {
            var groups = host.Value.Groups.SelectMany(group => Line(group, 0).Groups).Distinct().OrderBy(group => lines[group].Depth).ThenBy(group => group, StringComparer.Ordinal).ToList();
            Values values = [];
            var (address, own) = (host.Value.Address, host.Value.Variables.Concat(hostFiles.Of(host.Key)).ToList());
            foreach (var (name, value) in groups.SelectMany(group => _groups[group]).Concat(groups.SelectMany(groupFiles.Of))
                .Where(inherited => address.Port is null || inherited.Key is not ("ansible_port" or "ansible_ssh_port")).Concat(own))
            {
                values[name.StartsWith("ansible_", StringComparison.OrdinalIgnoreCase) ? name.ToLowerInvariant() : name] = value;
            }

            return Settle(host.Key, address, values) with { Groups = [.. groups.Skip(1)] };
        })];
    }

    private static InventoryHost Settle(string name, HostAddress address, Values values)
    {
        // Neither a vault nor Jinja is evaluated here, and such a value must not be tried as a password.
        Value? Find(params string[] names) => names.Select(values.GetValueOrDefault).FirstOrDefault(value => value is { Text: not "" });
        var variables = values.Where(value => !value.Value.IsVaulted).ToDictionary(value => value.Key, value => (JsonNode?)value.Value.Data);
        foreach (var (ours, theirs) in new[] { ("password", Find("ansible_password", "ansible_ssh_pass")), ("enable_password", Find("ansible_become_password", "ansible_become_pass")) })
        {
            if (theirs is { IsVaulted: false } && !theirs.Text.Contains("{{", StringComparison.Ordinal))
            {
                variables[ours] = theirs.Data;
            }
        }

        var host = Find("ansible_host", "ansible_ssh_host") is { } other ? HostAddress.Parse(other.Text, other.Place) : address;
        var port = Find("ansible_port", "ansible_ssh_port") is { } number ? HostAddress.ParsePort(number.Text, number.Place) : host.Port ?? address.Port;
        return new(name, host.Host, port, address.User ?? Find("ansible_user", "ansible_ssh_user")?.Text ?? host.User)
        {
            Profile = Find("profile")?.Text ?? NetworkProfiles.GetValueOrDefault(Find("ansible_network_os")?.Text.Split('.')[^1] ?? ""),
            Variables = variables,
        };
    }

    internal sealed record Value(JsonNode Data, Place Place)
    {
        public string Text => Data is JsonValue ? Data.ToString() : "";

        public bool IsVaulted => Text.StartsWith(VariableFiles.VaultMark, StringComparison.Ordinal);
    }

    private sealed record Member(HostAddress Address, HashSet<string> Groups, Values Variables);
}
