using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Inventories;

/// <summary>Ansible's group_vars or host_vars: for each name, a YAML file or a folder of them. Vaults are passed over.</summary>
internal sealed class VariableFiles
{
    public const string VaultMark = "$ANSIBLE_VAULT";

    private readonly ILookup<string, string> _paths;
    private readonly Dictionary<string, List<KeyValuePair<string, HostGroups.Value>>> _read = [];

    public VariableFiles(string? folder, string kind) =>
        _paths = (folder is not null && Directory.Exists(Path.Combine(folder, kind)) ? Directory.GetFileSystemEntries(Path.Combine(folder, kind)) : [])
            .ToLookup(path => IsYaml(path) ? Path.GetFileNameWithoutExtension(path) : Path.GetFileName(path));

    public List<KeyValuePair<string, HostGroups.Value>> Of(string name) => !_paths.Contains(name) ? [] : _read.TryGetValue(name, out var known) ? known : _read[name] =
    [
        .. _paths[name].SelectMany(path => Directory.Exists(path) ? Directory.GetFiles(path).Where(file => IsYaml(file) || !Path.HasExtension(file)) : [path])
            .Order(StringComparer.Ordinal).Select(path => (Path: path, Text: TextFile.Read(path)))
            .Where(file => !file.Text.StartsWith(VaultMark, StringComparison.Ordinal))
            .SelectMany(file => YamlInventory.Variables(YamlFile.Parse(file.Text, file.Path, Inventory.Reason))),
    ];

    private static bool IsYaml(string path) => Path.GetExtension(path) is ".yml" or ".yaml" or ".json";
}
