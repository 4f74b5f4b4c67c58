using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Inventories;

/// <summary>Ansible's YAML format, or a YAML list of hosts.</summary>
internal static class YamlInventory
{
    public static HostGroups Read(string text, string name)
    {
        var root = YamlFile.Parse(text, name, Inventory.Reason, Inventory.MostBytes);
        var groups = new HostGroups(isList: root is YamlList);
        if (root is YamlList)
        {
            ReadHosts(groups, "all", root);
        }
        else
        {
            foreach (var (group, body) in root.AsMap().Entries)
            {
                ReadGroup(groups, group.Value, body);
            }
        }

        return groups;
    }

    public static List<KeyValuePair<string, HostGroups.Value>> Variables(YamlNode? node) =>
        [.. (node?.AsMap().Entries ?? []).Select(entry => KeyValuePair.Create(entry.Key.Value, new HostGroups.Value(entry.Value.ToJson(), entry.Value.Place)))];

    private static void ReadGroup(HostGroups groups, string group, YamlNode node)
    {
        var body = node.AsMap().Only("hosts", "vars", "children");
        var variables = groups.Declare(group);
        Variables(body["vars"]).ForEach(variable => variables[variable.Key] = variable.Value);
        if (body["hosts"] is { } hosts)
        {
            ReadHosts(groups, group, hosts);
        }

        foreach (var (child, childBody) in body["children"]?.AsMap().Entries ?? [])
        {
            groups.AddChild(group, child.Value, child.Place);
            ReadGroup(groups, child.Value, childBody);
        }
    }

    private static void ReadHosts(HostGroups groups, string group, YamlNode hosts)
    {
        var entries = hosts is YamlMap map
            ? map.Entries.Select(entry => (Host: (YamlNode)entry.Key, Variables: Variables(entry.Value)))
            : hosts.AsOneOrMany().Select(host => (Host: host, Variables: Variables(null)));
        foreach (var (host, variables) in entries)
        {
            groups.AddHosts(group, host.AsText(), host.Place, variables);
        }
    }
}
