namespace ExpectGrid.Engine.Parsing;

/// <summary>One value of a row: a text, or a list if <paramref name="Items"/> is set.</summary>
/// <param name="ItemGroups">The named parts of each item, where a TextFSM list has them.</param>
internal readonly record struct ParsedCell(
    string Text, IReadOnlyList<string>? Items = null, IReadOnlyList<IReadOnlyDictionary<string, string>>? ItemGroups = null)
{
    public static ParsedCell Empty => new("");

    public bool IsEmpty => Items is null ? Text.Length == 0 : Items.Count == 0;
}

/// <summary>Rows with one cell for each column.</summary>
internal sealed class ParsedRows(IEnumerable<string> columns, IReadOnlyList<ParsedCell[]> rows)
{
    /// <summary>In lower case, and all different: a second <c>name</c> becomes <c>name_2</c>.</summary>
    public IReadOnlyList<string> Columns { get; } = Distinguish(columns);

    public IReadOnlyList<ParsedCell[]> Rows { get; } = rows;

    /// <summary>The rows as plain strings, lists and dictionaries.</summary>
    public List<Dictionary<string, object>> ToData() =>
        [.. Rows.Select(row => Columns.Zip(row).ToDictionary(pair => pair.First, pair => pair.Second.ItemGroups ?? pair.Second.Items ?? (object)pair.Second.Text))];

    private static List<string> Distinguish(IEnumerable<string> columns)
    {
        List<string> names = [];
        Dictionary<string, int> uses = [];
        foreach (var column in columns.Select(column => column.ToLowerInvariant()))
        {
            var name = column;
            while (!uses.TryAdd(name, 1))
            {
                name = $"{column}_{++uses[column]}";
            }

            names.Add(name);
        }

        return names;
    }
}
