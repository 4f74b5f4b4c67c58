using System.Globalization;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;
using Fluid;
using Fluid.Ast;
using Fluid.Parser;
using Fluid.Values;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>Liquid that renders to pieces, not to one text, so that each use can make its values harmless in its own way.</summary>
internal sealed class Template
{
    private readonly IFluidTemplate? _liquid;
    private readonly List<Piece> _outline;

    private Template(Place place, string source, IFluidTemplate? liquid, List<Piece> outline) => (Place, Source, _liquid, _outline) = (place, source, liquid, outline);

    public Place Place { get; }

    public string Source { get; }

    /// <summary>Throws <see cref="EngineException"/> for a mistake. A value that is not known yet gives a pending piece.</summary>
    public IReadOnlyList<Piece> Render(Variables variables)
    {
        if (_liquid is null)
        {
            return _outline;
        }

        List<Piece> values = [];
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        try
        {
            Liquid.Evaluate(Place, variables, async context =>
            {
                context.AmbientValues[TemplateRewriter.ValuesKey] = values;
                await _liquid.RenderAsync(text, NullEncoder.Default, context);
                return true;
            });
        }
        catch (PendingValueException)
        {
            return _outline;
        }

        return [.. text.ToString().Split(TemplateRewriter.Mark).SelectMany((literal, index) => index == 0 ? [new(literal)] : new Piece[] { values[index - 1], new(literal) })
            .Where(piece => piece is not { Hole: null, Text: "" })];
    }

    public static Template Parse(YamlNode node, FlowSource source, bool maySendSecrets = false)
    {
        var text = node.AsText();
        if (!text.Contains("{{", StringComparison.Ordinal) && !text.Contains("{%", StringComparison.Ordinal))
        {
            return new(node.Place, text, null, [new(text)]);
        }

        var rewriter = source.RewriterFor(node, afterBrace: true);
        var statements = Liquid.Parse(text, node.Place, """For braces that are meant as text, write {% raw %}...{% endraw %}.""").Select(rewriter.Visit).ToList();
        if (!maySendSecrets && rewriter.Outline.Find(piece => piece.Hole is { IsSecret: true }) is { } secret)
        {
            throw secret.Hole!.Place.Error("A secret cannot stand here, where it would be stored or shown. Use it in run, send, sendline, content, env or password.");
        }

        source.Note(rewriter);
        return new(node.Place, text, new FluidTemplate(statements), rewriter.Outline);
    }
}

/// <summary>A Liquid expression with no braces around it: a condition, or the items of a loop.</summary>
internal sealed class Formula(Expression expression, Place place, string source)
{
    public string Source => source;

    public static Formula Condition(YamlNode node, FlowSource source)
    {
        var text = Bare(node.AsText());
        return Liquid.Parse($"{{% if {text} %}}{{% endif %}}", node.Place, "Write a condition such as: disk.exit_code != 0 and name == \"db1\"") is [IfStatement tag]
            ? Of(tag.Condition, text, node, source)
            : throw node.Error("Expected one condition.");
    }

    public static Formula Items(string text, YamlNode node, FlowSource source) =>
        Liquid.Parse($"{{{{ {Bare(text)} }}}}", node.Place, "Name a list, or write a range such as (1..5).") is [OutputStatement output]
            ? Of(output.Expression, Bare(text), node, source)
            : throw node.Error("Expected one list.");

    /// <summary>Null if it takes a run to know.</summary>
    public bool? IsTrue(Variables variables) => Evaluate<bool?>(variables, (value, context) => new(Comparison.IsTrue(value, context)));

    /// <summary>Null if it takes a run to know.</summary>
    public List<FluidValue>? List(Variables variables) => Evaluate(variables, async (value, context) =>
        value.Type is FluidValues.Array or FluidValues.Dictionary or FluidValues.Nil
            ? await value.EnumerateAsync(context).Take(Liquid.MostItems + 1).ToListAsync() is { Count: <= Liquid.MostItems } items
                ? items : throw place.Error($"'{source}' has more than {Liquid.MostItems} items. Loop over fewer.")
            : throw place.Error($"'{source}' is not a list. To make one from text, add | split: \",\"."));

    private static string Bare(string text) => Regex.Replace(text.Trim(), @"\A\{\{([^{}]*)\}\}\z", "$1").Trim();

    private static Formula Of(Expression expression, string text, YamlNode node, FlowSource source)
    {
        var rewriter = source.RewriterFor(node, afterBrace: false);
        var formula = new Formula(rewriter.Visit(expression), node.Place, text);
        source.Note(rewriter);
        return formula;
    }

    private T? Evaluate<T>(Variables variables, Func<FluidValue, TemplateContext, ValueTask<T>> read)
    {
        try
        {
            return Liquid.Evaluate(place, variables, async context => await read(await expression.EvaluateAsync(context), context));
        }
        catch (PendingValueException)
        {
            return default;
        }
    }
}
