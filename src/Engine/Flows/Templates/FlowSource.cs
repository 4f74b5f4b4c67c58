using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>The text of a flow while it is read. It finds the places of words in templates, and notes what they use.</summary>
internal sealed class FlowSource(string text)
{
    private readonly string[] _lines = text.Split('\n');

    public HashSet<string> Secrets { get; } = [];

    /// <summary>The variables that templates and conditions name.</summary>
    public HashSet<string> Roots { get; } = [];

    /// <param name="afterBrace">The node is a template, so a word counts only after an opening brace on its line.</param>
    public TemplateRewriter RewriterFor(YamlNode node, bool afterBrace)
    {
        // YAML's quotes, escapes and indentation are gone from the node's value, so the words are looked up in the file.
        var (at, lastLine) = (node.Place, Math.Min(_lines.Length, node.Place.Line + node.AsText().Count('\n') + 1));
        return new(node.Place, Locate, Liquid.Filters);

        Place Locate(string word)
        {
            for (var line = at.Line; line <= lastLine; line++)
            {
                var source = _lines[line - 1];
                for (var index = Math.Min(line == at.Line ? at.Column - 1 : 0, source.Length); (index = source.IndexOf(word, index, StringComparison.Ordinal)) >= 0; index++)
                {
                    var before = source.AsSpan(0, index);
                    if (!Regex.IsMatch(before[Math.Max(0, index - 1)..], @"[\w.]") && (!afterBrace || before.LastIndexOf('{') > before.LastIndexOf('}')))
                    {
                        at = at with { Line = line, Column = index + 1 + word.Length };
                        return at with { Column = index + 1 };
                    }
                }
            }

            return node.Place;
        }
    }

    public void Note(TemplateRewriter rewriter)
    {
        Secrets.UnionWith(rewriter.Secrets);
        Roots.UnionWith(rewriter.Roots);
    }
}
