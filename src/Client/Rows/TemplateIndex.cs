using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace ExpectGrid.Rows;

/// <summary>A folder of TextFSM templates with an <c>index</c>: lines of template, platform and command, of which the first that fits wins.</summary>
internal sealed partial class TemplateIndex
{
    private const int LargestFile = 4 << 20;
    private static readonly TimeSpan MatchLimit = TimeSpan.FromSeconds(5);

    private readonly string _folder;
    private readonly string _path;
    private readonly List<Entry> _entries = [];

    public TemplateIndex(string folder)
    {
        // People also name the package, or a clone of the repository, that holds the folder.
        string[] folders = [folder, Path.Combine(folder, "templates"), Path.Combine(folder, "ntc_templates", "templates")];
        _folder = Array.Find(folders, candidate => File.Exists(Path.Combine(candidate, "index")))
            ?? throw new GridException("FILE_NOT_FOUND", $"There is no file 'index' in '{folder}'. Name a folder of templates that has one, or one template.");
        _path = Path.Combine(_folder, "index");

        List<string>? header = null;
        foreach (var (index, line) in ReadFile(_path).ReplaceLineEndings("\n").Split('\n').Select(line => line.Trim()).Index())
        {
            if (line is "" or ['#', ..])
            {
                continue;
            }

            var fields = line.Split(',', header?.Count ?? int.MaxValue, StringSplitOptions.TrimEntries);
            header ??= [.. fields.Select(name => name.ToLowerInvariant())];
            if (!header.Contains("template") || !header.Contains("command") || fields.Length != header.Count)
            {
                throw Broken(index + 1, "Expected the header 'Template, Hostname, Platform, Command', and then lines with a value for each of its columns.");
            }

            string Field(string name) => fields.ElementAtOrDefault(header.IndexOf(name)) ?? "";
            _entries.Add(new Entry(index + 1, Field("template"), Field("platform") + Field("vendor"), Field("command")));
        }

        _entries = [.. _entries.Skip(1)];
    }

    public static string ReadFile(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            var bytes = new byte[file.CanSeek && file.Length > 0 ? Math.Min(file.Length, LargestFile + 1) : LargestFile + 1];
            var count = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            if (count > LargestFile)
            {
                throw new GridException("FILE_TOO_LARGE", $"{path} is larger than the limit of 4 MiB. Check that it is the right file.");
            }

            using var reader = new StreamReader(new MemoryStream(bytes, 0, count), Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252));
            return reader.ReadToEnd();
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new GridException("FILE_NOT_FOUND", $"There is no file '{path}'. Check the path.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new GridException("FILE_UNREADABLE", $"Cannot read '{path}'. {(Directory.Exists(path) ? "It is a folder: name a file." : e.Message)}", e);
        }
    }

    public Wire.RowParser Choose(string? profile, string command)
    {
        var words = string.Join(' ', command.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        var platforms = _entries.DistinctBy(entry => entry.Platform)
            .Where(entry => Matches(entry, entry.Platform, profile ?? "") || (profile == "posix" && Matches(entry, entry.Platform, "linux")))
            .Select(entry => entry.Platform).ToHashSet();
        var chosen = _entries.Find(entry => platforms.Contains(entry.Platform) && Matches(entry, Completion().Replace(entry.Command, Shortened), words))
            ?? throw new GridException("TEMPLATE_NOT_FOUND", platforms.Count == 0
                ? $"{_path} has no template for the platform '{profile}'. Name one of the index's platforms, or one template."
                : $"{_path} has no template for '{words}' on '{profile}'. Add a line for it, or name one template.");

        var files = chosen.Templates.Split(':', StringSplitOptions.TrimEntries).Select(name => Path.Combine(_folder, name))
            .Select(path => new Wire.JoinedTemplate { Name = path, Text = ReadFile(path) }).ToList();
        return new() { Textfsm = files[0].Text, TemplateName = files[0].Name, JoinedTemplates = { files.Skip(1) } };
    }

    /// <summary><c>sh[[ow]]</c> stands for <c>sh</c>, <c>sho</c> or <c>show</c>.</summary>
    private static string Shortened(Match completion) =>
        string.Concat(completion.Groups[1].Value.Select(letter => "(?:" + Regex.Escape($"{letter}"))) + string.Concat(completion.Groups[1].Value.Select(_ => ")?"));

    [GeneratedRegex(@"\[\[(.+?)\]\]")]
    private static partial Regex Completion();

    private bool Matches(Entry entry, string regex, string text)
    {
        try
        {
            return new Regex($@"\A(?:{regex.Replace("(?P<", "(?<", StringComparison.Ordinal)})", RegexOptions.None, MatchLimit).IsMatch(text);
        }
        catch (Exception e) when (e is RegexParseException or RegexMatchTimeoutException)
        {
            throw Broken(entry.Line, e is RegexParseException invalid ? $"A regex is not valid ({invalid.Error}). Correct it." : "A regex takes too long. Remove its nested repeats.");
        }
    }

    private GridException Broken(int line, string message) => new("INVALID_TEMPLATE", $"{_path}:{line}: {message}");

    private sealed record Entry(int Line, string Templates, string Platform, string Command);
}
