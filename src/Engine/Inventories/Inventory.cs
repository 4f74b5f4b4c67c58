using System.IO.Enumeration;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Inventories;

/// <summary>Reads the hosts of a job from a list, a CSV table, or Ansible's INI or YAML.</summary>
internal static partial class Inventory
{
    public const int MostHosts = 100_000;
    public const int MostBytes = 32 << 20;
    public const string Reason = "INVALID_INVENTORY";

    /// <param name="source">A file, or hosts joined by commas.</param>
    public static IReadOnlyList<InventoryHost> Read(string source) =>
        source.Contains(',', StringComparison.Ordinal) && !source.Contains('/', StringComparison.Ordinal) && !File.Exists(source)
            ? Parse(source.Replace(',', '\n'), "inventory")
            : Parse(TextFile.Read(source, MostBytes), source, Path.GetDirectoryName(Path.GetFullPath(source)));

    /// <param name="folder">Where to look for Ansible's group_vars and host_vars.</param>
    public static IReadOnlyList<InventoryHost> Parse(string text, string name, string? folder = null)
    {
        var start = new Place(name, Reason);
        var extension = Path.GetExtension(name).ToLowerInvariant();
        var hosts = extension is ".yaml" or ".yml" or ".json" || (extension is not (".csv" or ".tsv" or ".ini") && YamlStart().IsMatch(text))
            ? YamlInventory.Read(text, name).Hosts(folder)
            : CsvInventory.TryRead(text, start, isTable: extension is ".csv" or ".tsv") ?? IniInventory.Read(text, start).Hosts(folder);
        return hosts.Count > 0 ? hosts : throw start.Error("The inventory has no hosts. Add one on each line.");
    }

    /// <summary>
    /// The hosts that patterns pick, in the inventory's order. A pattern is a name, a host or a group, with * and ?.
    /// One that starts with ! leaves hosts out, and one that starts with &amp; keeps only those that it matches too.
    /// </summary>
    public static IReadOnlyList<InventoryHost> Limit(IReadOnlyList<InventoryHost> hosts, string limit)
    {
        var byName = hosts.SelectMany(host => host.Groups.Append(host.Name).Append(host.Host).Append("all").Select(name => (Name: name, Host: host.Name)))
            .ToLookup(pair => pair.Name, pair => pair.Host, StringComparer.OrdinalIgnoreCase);
        HashSet<string> Matches(string pattern) => pattern.AsSpan().ContainsAny('*', '?')
            ? [.. byName.Where(named => FileSystemName.MatchesSimpleExpression(pattern, named.Key)).SelectMany(named => named)]
            : [.. byName[pattern]];

        // Ansible also joins patterns with colons, but a colon may be part of a name.
        var patterns = limit.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .SelectMany(part => Matches(part.TrimStart('!', '&')).Count > 0 ? [part] : part.Split(':'))
            .Select(part => (Sign: part is ['!' or '&', ..] ? part[0] : '+', Text: part.TrimStart('!', '&')))
            .Select(part => (part.Sign, Names: Matches(part.Text) is { Count: > 0 } names ? names
                : throw NoHosts($"No host or group matches '{part.Text}'. {Spelling.Suggest(part.Text, byName.Select(named => named.Key))}")))
            .ToLookup(part => part.Sign, part => part.Names);
        var added = patterns['+'].SelectMany(names => names).ToHashSet();
        var picked = hosts.Where(host => (added.Count == 0 || added.Contains(host.Name))
            && patterns['&'].All(names => names.Contains(host.Name)) && !patterns['!'].Any(names => names.Contains(host.Name))).ToList();
        return picked.Count > 0 && patterns.Count > 0 ? picked : throw NoHosts($"The limit '{limit}' leaves no host. Name a host or a group.");
    }

    public static EngineException TooMany(Place place) => place.Error($"The inventory has more than {MostHosts} hosts. Split it over several jobs.");

    private static EngineException NoHosts(string message) => new(Fault.InvalidArgument, "INVALID_INVENTORY", message);

    /// <summary>The first line that is no comment opens a document, a list or a mapping, and the next is indented if it is a key.</summary>
    [GeneratedRegex(@"\A(?:[ \t]*(?:#[^\n]*)?\n)*(?:---|- |\{|[\w.-]+:[ \t]*(?:#[^\n]*)?\n(?:[ \t]*(?:#[^\n]*)?\n)*[ \t])", RegexOptions.NonBacktracking)]
    private static partial Regex YamlStart();
}
