using System.CommandLine;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli.Rows;

/// <summary>The options that choose a parser and the form of its rows.</summary>
internal sealed class RowOptions
{
    private readonly Option<string?> _textFsm = Flags.Text("--textfsm", "FILE", "Parse with a TextFSM template, or with the one that a folder's index lists for the command.");
    private readonly Option<string?> _regex = Flags.Text("--regex", "R", "Parse with a regex in line mode: each match is a row, and its groups are the columns.");
    private readonly Option<bool> _table = Flags.Switch("--table", "Parse aligned columns under a header line.");
    private readonly Option<string?> _platform = Flags.Text("--platform", "NAME", "With a folder of templates: the index's name for the device, where it is not the profile's.");
    private readonly Option<bool> _csv = Flags.Switch("--csv", "Print the rows as CSV.");

    public void AddTo(Command command)
    {
        foreach (var option in (Option[])[_textFsm, _regex, _table, _platform, _csv])
        {
            command.Add(option);
        }
    }

    /// <summary>Null if no parser is chosen.</summary>
    public RowParser? Parser(ParseResult parsed)
    {
        var (template, regex, table) = (parsed.GetValue(_textFsm), parsed.GetValue(_regex), parsed.GetValue(_table));
        var chosen = (template is null ? 0 : 1) + (regex is null ? 0 : 1) + (table ? 1 : 0);
        var mistake = chosen > 1 ? "Give only one of --textfsm, --regex and --table."
            : parsed.GetValue(_csv) && chosen == 0 ? "--csv needs rows: add --textfsm, --regex or --table."
            : parsed.GetValue(_csv) && parsed.GetValue(Verb.Json) ? "Give only one of --csv and --json."
            : NamesPlatform(parsed) && !NamesFolder(parsed) ? "--platform chooses from a folder of templates: give one to --textfsm."
            : null;
        return mistake is not null ? throw new UsageException(mistake, parsed.CommandResult.Command)
            : regex is not null ? RowParser.Regex(regex)
            : table ? RowParser.Table
            : template is null ? null
            : NamesFolder(parsed) ? RowParser.TemplateFolder(template, parsed.GetValue(_platform))
            : RowParser.TextFsm(TextFile.Read(template), template);
    }

    public bool NamesFolder(ParseResult parsed) => Directory.Exists(parsed.GetValue(_textFsm));

    public bool NamesPlatform(ParseResult parsed) => parsed.GetValue(_platform) is not null;

    /// <summary>Prints a table, or CSV if that was asked for.</summary>
    public void Print(ParseResult parsed, RowSet rows)
    {
        var cells = rows.Select(row => row.Cells.Select(cell => cell.Text).ToArray());
        if (parsed.GetValue(_csv))
        {
            Console.Out.Write(RowWriter.ToCsv(rows.Columns, cells));
        }
        else if (rows.Columns.Count > 0)
        {
            Console.Out.WriteLine(TextTable.Format([[.. rows.Columns.Select(column => column.ToUpperInvariant())], .. cells]));
        }
    }
}
