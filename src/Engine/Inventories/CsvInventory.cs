using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CsvHelper;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Inventories;

/// <summary>A table with a <c>host</c> column, under any title and with any of the usual separators.</summary>
internal static partial class CsvInventory
{
    private const int MostLinesAboveHeader = 50;
    private static readonly char[] Separators = [',', ';', '\t', '|'];

    /// <param name="isTable">The file's name says that it is a table.</param>
    /// <returns>Null for a file that is no table.</returns>
    public static IReadOnlyList<InventoryHost>? TryRead(string text, Place start, bool isTable)
    {
        var top = text.Split('\n', MostLinesAboveHeader + 1).Take(MostLinesAboveHeader).ToList();
        var header = top.SelectMany((line, index) => Separators.Select(separator => (Line: index, Separator: separator, Cells: line.Split(separator).Select(ColumnName).ToList())))
            .Where(found => found.Cells.Contains("host") && (isTable || found.Cells.Count > 1 || top.Take(found.Line).All(string.IsNullOrWhiteSpace)))
            .OrderByDescending(found => found.Cells.Count(cell => cell != "") > 1).ThenBy(found => found.Line).ThenByDescending(found => found.Cells.Count).FirstOrDefault();
        if (header.Cells is null)
        {
            var first = top.FindIndex(line => !line.StartsWith('#') && line.AsSpan().Trim().ContainsAny(Separators));
            return !isTable || first < 0 ? null : throw (start with { Line = first + 1 }).Error("The table has no 'host' column. Give that heading to the column of host names or addresses.");
        }

        var rows = Rows(text[top.Take(header.Line).Sum(line => line.Length + 1)..].TrimStart('#'), header.Separator, start with { Line = header.Line + 1 });
        var columns = rows[0].Cells.Select(ColumnName).ToList();
        if (columns.Where(column => column != "").CountBy(column => column).FirstOrDefault(count => count.Value > 1).Key is { } twice)
        {
            throw rows[0].Place.Error($"Two columns are called '{twice}'. Rename one.");
        }

        var last = rows[^1];
        if (rows.Count > 2 && last.Cells.FirstOrDefault(cell => cell != "") is { } label && Total().IsMatch(label))
        {
            throw last.Place.Error($"The row '{label}' looks like a sum, not a host. Remove it. If a host is really called so, move its row up.");
        }

        return Named([.. rows.Skip(1).Where(row => !row.Cells.Select(ColumnName).SequenceEqual(columns)).Select(row => (row.Place, Host(row.Place, columns, row.Cells)))]);
    }

    private static string ColumnName(string heading) => NotAName().Replace(heading.ToLowerInvariant(), " ").Trim().Replace(' ', '_');

    private static List<(Place Place, string[] Cells)> Rows(string text, char separator, Place header)
    {
        Place At(long line) => header with { Line = header.Line + (int)line - 1 };
        var options = new CsvReaderOptions
        {
            Separator = separator,
            HasHeader = false,
            CommentPrefix = '#',
            TrimWhitespace = true,
            TrackLineNumbers = true,
            FieldCountMismatch = CsvFieldCountHandling.Allow,
            OnMalformedRecord = bad => _ = bad.Reason switch
            {
                CsvMalformedReason.UnterminatedQuote => throw At(bad.LineNumber).Error("A quoted cell never ends. Add its closing quote."),
                CsvMalformedReason.TextAfterClosingQuote => throw At(bad.LineNumber).Error("A quoted cell does not end at its closing quote. Write a quote inside a cell twice."),
                _ => 0,
            },
        };

        using var reader = CsvReader.FromText(text, options);
        List<(Place, string[])> rows = [];
        while (reader.Read())
        {
            if (reader.Current.ToArray() is var cells && !cells.All(string.IsNullOrWhiteSpace))
            {
                rows.Add(rows.Count > Inventory.MostHosts ? throw Inventory.TooMany(At(reader.LineNumber)) : (At(reader.LineNumber), cells));
            }
        }

        return rows;
    }

    private static InventoryHost Host(Place place, List<string> columns, string[] cells)
    {
        if (cells.Skip(columns.Count).Any(cell => cell.Trim() != ""))
        {
            throw place.Error($"The row has {cells.Length} cells and the header {columns.Count}. Put quotes around a value that holds the separator.");
        }

        var variables = columns.Select((column, index) => (Name: column, Value: cells.ElementAtOrDefault(index) ?? "")).Where(cell => cell.Name != "")
            .ToDictionary(cell => cell.Name, cell => (JsonNode?)cell.Value);
        string? Take(string column) => variables.Remove(column, out var cell) && cell!.ToString().Trim() is { Length: > 0 } value ? value : null;

        var address = HostAddress.Parse(Take("host") ?? throw place.Error("The row has no host. Add one, or remove the row."), place);
        var port = Take("port") is { } number ? HostAddress.ParsePort(number, place) : address.Port;
        if (address.Port is { } other && other != port)
        {
            throw place.Error($"The host has port {other}, and the port column says {port}. Keep one.");
        }

        var groups = Take("groups") ?? variables.GetValueOrDefault("group")?.ToString() ?? "";
        return new(Take("name") ?? "", address.Host, port, Take("user") ?? address.User)
        {
            Profile = Take("profile"),
            Groups = groups.Split([' ', ',', ';'], StringSplitOptions.RemoveEmptyEntries),
            Variables = variables,
        };
    }

    /// <summary>A row with no name is called by its host, or by its whole address if that is needed to tell it apart. A repeated row counts once.</summary>
    private static List<InventoryHost> Named(List<(Place Place, InventoryHost Host)> rows)
    {
        var addresses = rows.Select(row => Address(row.Host)).Distinct().CountBy(address => address.Host).ToDictionary();
        Dictionary<string, (Place Place, InventoryHost Host)> seen = [];
        List<InventoryHost> hosts = [];
        foreach (var (place, row) in rows)
        {
            var host = row.Name != "" ? row : row with { Name = addresses[row.Host] == 1 ? row.Host : Address(row).ToString() };
            if (seen.TryAdd(host.Name, (place, host)))
            {
                hosts.Add(host);
            }
            else if (!Same(seen[host.Name].Host, host))
            {
                throw place.Error($"'{host.Name}' is also on line {seen[host.Name].Place.Line}, with other values. Remove one row, or give each its own value in a 'name' column.");
            }
        }

        return hosts;
    }

    private static HostAddress Address(InventoryHost host) => new(host.Host, host.Port, host.User);

    private static bool Same(InventoryHost a, InventoryHost b) => Address(a) == Address(b) && a.Profile == b.Profile && a.Groups.SequenceEqual(b.Groups)
        && a.Variables.All(variable => JsonNode.DeepEquals(variable.Value, b.Variables[variable.Key]));

    [GeneratedRegex(@"\A(?:(?:grand |sub)?totals?|sum|summe|gesamt):?\z", RegexOptions.IgnoreCase)]
    private static partial Regex Total();

    [GeneratedRegex(@"[^\w-]+")]
    private static partial Regex NotAName();
}
