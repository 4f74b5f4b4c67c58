using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace ExpectGrid.Engine.Files;

/// <summary>Loads one YAML document, with anchors and merge keys, and with bounds on its size, depth and expansion.</summary>
internal sealed class YamlFile
{
    public const int DefaultLimit = 1 << 20;
    private const int MostDepth = 24;

    private readonly Parser _parser;
    private readonly Place _start;
    private readonly long _mostNodes;
    private readonly Dictionary<AnchorName, (YamlNode Node, long Nodes, int Height)> _anchors = [];

    // Both count an alias as a copy of what it stands for, which is what a reader of the tree will walk.
    private long _nodes;
    private int _deepest;

    private YamlFile(string text, Place start)
    {
        _parser = new Parser(new StringReader(text));
        _start = start;
        _mostNodes = 100_000 + text.Length;
    }

    /// <param name="name">The file's name, for messages.</param>
    /// <param name="reason">The error reason of any mistake, here or in a later use of the nodes.</param>
    /// <returns>The root. That of an empty file is <see cref="YamlNode.IsNull"/>.</returns>
    public static YamlNode Parse(string text, string name, string reason, int limit = DefaultLimit)
    {
        if (text.Length > limit)
        {
            throw TextFile.TooLarge(name, limit);
        }

        text = text.TrimStart('\uFEFF');
        var file = new YamlFile(text, new Place(name, reason));
        try
        {
            return file.ReadDocument();
        }
        catch (YamlException e)
        {
            // The parser names the mapping that a tab or a no-break space has broken, not their line.
            var (place, lines) = (file.At(e.Start), text.Split('\n'));
            var blamed = e.Message.Contains(" tab ", StringComparison.Ordinal)
                ? Array.FindIndex(lines, Math.Clamp(place.Line - 1, 0, lines.Length), HasTabIndent)
                : Array.FindIndex(lines, line => Regex.IsMatch(line, @"\A(?>[ -]*)(?>\w+):\u00A0"));
            place = blamed < 0 ? place : place with { Line = blamed + 1, Column = 1 };
            throw place.Error($"This is not valid YAML. {e.Message.TrimEnd('.')}.{Remedy(lines.ElementAtOrDefault(place.Line - 1) ?? "")}");
        }
        catch (Exception e) when (e is InvalidOperationException or ArgumentException)
        {
            throw file.At(file._parser.Current?.End ?? Mark.Empty).Error("This is not valid YAML. Look for an unclosed bracket or quote.");
        }
    }

    private static bool HasTabIndent(string line) => line.AsSpan(0, line.Length - line.TrimStart().Length).Contains('\t');

    private static string Remedy(string line) =>
        HasTabIndent(line) ? " Indent with spaces, not tabs."
        : line.StartsWith("```", StringComparison.Ordinal) ? " Remove the lines of backticks, which belong to Markdown."
        : line.Contains('\u00A0', StringComparison.Ordinal) ? " The line has a no-break space: replace it with a plain one."
        : line.Contains('"', StringComparison.Ordinal) && line.Contains('\\', StringComparison.Ordinal) ? " Put text with backslashes in single quotes."
        : " Check the indentation, and put quotes around text that holds ': ' or starts with a special character.";

    private YamlNode ReadDocument()
    {
        _parser.Consume<StreamStart>();
        YamlNode root = new YamlScalar(_start, "", isPlain: true);
        while (_parser.TryConsume<DocumentStart>(out _))
        {
            var next = Read(0);
            root = next.IsNull ? root : root.IsNull ? next : throw next.Error("A second document starts here. Remove the '---' above it.");
            _parser.Consume<DocumentEnd>();
        }

        return root;
    }

    private YamlNode Read(int depth)
    {
        if (_parser.TryConsume<AnchorAlias>(out var alias))
        {
            if (!_anchors.TryGetValue(alias.Value, out var known))
            {
                throw At(alias.Start).Error($"No anchor '&{alias.Value}' is complete before this alias. Put text that starts with * in quotes.");
            }

            Count(alias.Start, known.Nodes, depth + known.Height);
            return known.Node;
        }

        var start = _parser.Consume<NodeEvent>();
        var place = At(start.Start);
        if (!start.Tag.IsEmpty && start.Tag.Value is not ("!unsafe" or "!vault") && !start.Tag.Value.StartsWith("tag:yaml.org,2002:", StringComparison.Ordinal))
        {
            throw place.Error($"The tag '{start.Tag}' is not supported. Put text that starts with ! in quotes.");
        }

        var (nodesBefore, deepestBefore) = (_nodes, _deepest);
        _deepest = 0;
        Count(start.Start, 1 + ((start as Scalar)?.Value.Length / 64 ?? 0), depth);
        YamlNode node = start switch
        {
            Scalar scalar => new YamlScalar(place, scalar.Value, scalar.Style == ScalarStyle.Plain && scalar.Tag.IsEmpty),
            SequenceStart => ReadList(place, depth),
            _ => ReadMap(place, depth),
        };
        if (!start.Anchor.IsEmpty)
        {
            _anchors[start.Anchor] = (node, _nodes - nodesBefore, _deepest - depth);
        }

        _deepest = Math.Max(_deepest, deepestBefore);
        return node;
    }

    private YamlList ReadList(Place place, int depth)
    {
        List<YamlNode> items = [];
        while (!_parser.TryConsume<SequenceEnd>(out _))
        {
            items.Add(Read(depth + 1));
        }

        return new(place, items);
    }

    private YamlMap ReadMap(Place place, int depth)
    {
        List<(YamlScalar Key, YamlNode Value)> entries = [], merged = [];
        Dictionary<string, YamlScalar> keys = [];
        while (!_parser.TryConsume<MappingEnd>(out _))
        {
            var key = Read(depth + 1) as YamlScalar
                ?? throw place.Error("A key must be text. Put quotes around a value that starts with {{, as in \"{{ host }}\".");
            var value = Read(depth + 1);
            if (key is { IsPlain: true, Value: "<<" })
            {
                merged.AddRange(value.AsOneOrMany().SelectMany(source => source.AsMap().Entries));
            }
            else if (keys.TryAdd(key.Value, key))
            {
                entries.Add((key, value));
            }
            else
            {
                throw key.Error($"The key '{key.Value}' is already on line {keys[key.Value].Place.Line}. Remove one, or put '- ' before this one if it starts a new item.");
            }
        }

        entries.AddRange(merged.Where(entry => keys.TryAdd(entry.Key.Value, entry.Key)));
        return new(place, entries);
    }

    private void Count(Mark mark, long nodes, int depth)
    {
        _nodes += nodes;
        _deepest = Math.Max(_deepest, depth);
        if (depth > MostDepth)
        {
            throw At(mark).Error($"The file is nested more than {MostDepth} levels deep. Flatten it.");
        }

        if (_nodes > _mostNodes)
        {
            throw At(mark).Error($"Aliases expand the file to more than {_mostNodes} values. Use fewer.");
        }
    }

    private Place At(Mark mark) => _start with { Line = (int)mark.Line, Column = (int)mark.Column };
}
