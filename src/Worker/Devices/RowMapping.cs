using ExpectGrid.Engine;
using ExpectGrid.Engine.Parsing;
using ExpectGrid.Protocol;

namespace ExpectGrid.Worker.Devices;

/// <summary>Row parsers and their rows, between the API and the engine.</summary>
internal static class RowMapping
{
    private const int MostJoinedTemplates = 15;

    /// <summary>Null for no parser. Call it before the command is sent, so that a broken template runs nothing.</summary>
    public static IRowParser? ToParser(RowParser? message) => message switch
    {
        null => null,
        { KindCase: RowParser.KindOneofCase.Regex } => new RegexParser(message.Regex),
        { Table: true } => new TableParser(),
        { JoinedTemplates.Count: > MostJoinedTemplates } => throw Invalid($"A parser may join at most {MostJoinedTemplates} further templates. Use fewer."),
        { KindCase: RowParser.KindOneofCase.Textfsm } =>
            new TextFsmParser(message.Textfsm, NameOf(message.TemplateName), message.JoinedTemplates.Select(joined => (joined.Text, NameOf(joined.Name)))),
        _ => throw Invalid("The parser has no kind. Set its regex, table or textfsm."),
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

    private static string NameOf(string template) => template.Length > 0 ? template : "template";

    private static EngineException Invalid(string message) => new(Fault.InvalidArgument, "INVALID_REQUEST", message);
}
