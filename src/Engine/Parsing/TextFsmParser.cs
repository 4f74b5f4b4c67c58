using ExpectGrid.Engine.Parsing.TextFsm;

namespace ExpectGrid.Engine.Parsing;

/// <summary>Parses with a TextFSM template.</summary>
/// <param name="name">What errors call the template.</param>
/// <param name="joined">Further templates for the same text. Each adds its new columns to the rows with the same Key values.</param>
internal sealed class TextFsmParser(string template, string name = "template", IEnumerable<(string Text, string Name)>? joined = null) : IRowParser
{
    private readonly Template[] _templates = [.. (joined ?? []).Prepend((Text: template, Name: name)).Select(file => TemplateReader.Read(file.Text, file.Name))];

    public ParsedRows Parse(string text, CancellationToken cancellation = default)
    {
        var budget = new ParseBudget(text, cancellation);
        List<string> columns = [.. _templates[0].Values.Select(value => value.Name)];
        var rows = new Machine(_templates[0], budget).Run(text);
        var keys = KeysOf(_templates[0]);
        foreach (var next in _templates.Skip(1))
        {
            keys = keys.Count > 0 ? keys : KeysOf(next);
            List<string> names = [.. next.Values.Select(value => value.Name)];
            Join(columns, rows, names, new Machine(next, budget).Run(text), [.. keys.Intersect(columns).Intersect(names)], budget);
        }

        return new ParsedRows(columns, rows);
    }

    private static List<string> KeysOf(Template template) => [.. template.Values.Where(value => value.Is(ValueOptions.Key)).Select(value => value.Name)];

    /// <summary>With no keys in common, rows are joined by their position.</summary>
    private static void Join(List<string> columns, List<ParsedCell[]> rows, List<string> otherColumns, List<ParsedCell[]> otherRows, string[] keys, ParseBudget budget)
    {
        string KeyOf(ParsedCell[] row, int position, List<string> names) =>
            keys.Length == 0 ? $"{position}" : string.Join('\n', keys.Select(key => row[names.IndexOf(key)].Text));

        var partners = otherRows.Index().ToLookup(other => KeyOf(other.Item, other.Index, otherColumns), other => other.Item);
        int[] added = [.. otherColumns.Except(columns).Select(column => otherColumns.IndexOf(column))];
        for (var position = 0; position < rows.Count; position++)
        {
            var partner = partners[KeyOf(rows[position], position, columns)].FirstOrDefault();
            ParsedCell[] cells = [.. added.Select(index => partner?[index] ?? ParsedCell.Empty)];
            budget.Keep(cells.Sum(cell => 1L + (cell.Items?.Count ?? 0)), cells.Sum(cell => (long)cell.Text.Length));
            rows[position] = [.. rows[position], .. cells];
        }

        columns.AddRange(added.Select(index => otherColumns[index]));
    }
}
