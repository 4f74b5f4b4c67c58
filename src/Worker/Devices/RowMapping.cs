using ExpectGrid.Engine;
using ExpectGrid.Engine.Parsing;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Devices;

/// <summary>Between the API's messages and the engine's parsers.</summary>
internal static class RowMapping
{
    private const int MostJoined = 15;

    /// <summary>Throws for a broken regex or template, so call it before the command is sent.</summary>
    public static IRowParser? ToParser(RowParser? message) => message switch
    {
        null => null,
        { JoinedTemplates.Count: > MostJoined } or { JoinedTemplates.Count: > 0, HasTextfsm: false } =>
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", $"joined_templates needs textfsm, and takes at most {MostJoined} templates."),
        { HasRegex: true } => new RegexParser(message.Regex),
        { Table: true } => new TableParser(),
        { HasTextfsm: true } => new TextFsmParser(message.Textfsm, Named(message.TemplateName), message.JoinedTemplates.Select(joined => (joined.Text, Named(joined.Name)))),
        _ => throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", "The parser has no kind. Set regex, table or textfsm."),
    };

    public static Rows ToMessage(ParsedRows rows) => new()
    {
        Columns = { rows.Columns },
        Rows_ = { rows.Rows.Select(row => new Row { Cells = { row.Select(ToMessage) } }) },
    };

    private static Cell ToMessage(ParsedCell cell) => cell.Items is null ? new() { Text = cell.Text } : new()
    {
        IsList = true,
        Items = { cell.Items },
        ItemGroups = { (cell.ItemGroups ?? []).Select(groups => new ItemGroups { Values = { groups.ToDictionary() } }) },
    };

    private static string Named(string name) => name.Length > 0 ? name : "template";
}
