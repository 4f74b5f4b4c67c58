using ExpectGrid.Rows;

namespace ExpectGrid;

/// <summary>Turns a command's output into rows. The worker does the parsing.</summary>
public sealed class RowParser
{
    private readonly Func<string?, string, Wire.RowParser> _message;

    private RowParser(Func<string?, string, Wire.RowParser> message) => _message = message;

    internal bool NeedsProfile { get; private init; }

    /// <summary>Aligned columns under a header line, as <c>df</c>, <c>ps</c> and routers print them.</summary>
    public static RowParser Table { get; } = new((_, _) => new() { Table = true });

    /// <summary>Each match is a row, and its groups are the columns.</summary>
    /// <param name="regex">In line mode: a dot stays within a line, and <c>^</c> and <c>$</c> are the ends of a line.</param>
    public static RowParser Regex(string regex) => new((_, _) => new() { Regex = regex });

    /// <summary>A TextFSM template.</summary>
    /// <param name="template">The template's text.</param>
    /// <param name="name">What errors call it.</param>
    public static RowParser TextFsm(string template, string name = "template") => new((_, _) => new() { Textfsm = template, TemplateName = name });

    /// <summary>A TextFSM template in a file on this machine, which is read now.</summary>
    /// <param name="path">The file.</param>
    public static RowParser TextFsmFile(string path) => TextFsm(TemplateIndex.ReadFile(path), path);

    /// <summary>The TextFSM template that a folder's <c>index</c> file lists for the command, in the format of ntc-templates.</summary>
    /// <param name="folder">A folder on this machine. Its index is read now.</param>
    /// <param name="platform">The index's name for the device. Default: the name of the session's profile, and <c>linux</c> for <c>posix</c>.</param>
    public static RowParser TemplateFolder(string folder, string? platform = null)
    {
        var index = new TemplateIndex(folder);
        return new((profile, command) => index.Choose(platform ?? profile, command)) { NeedsProfile = platform is null };
    }

    /// <summary>This parser as the gRPC API takes it.</summary>
    /// <param name="profile">The name of the session's profile, to choose a template from a folder.</param>
    /// <param name="command">The command whose output is parsed, for the same purpose.</param>
    /// <exception cref="GridException">A folder has no template for the command.</exception>
    public Wire.RowParser ToMessage(string? profile, string command) => _message(profile, command);
}
