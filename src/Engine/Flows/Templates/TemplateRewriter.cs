using System.Text.Encodings.Web;
using ExpectGrid.Engine.Files;
using Fluid;
using Fluid.Ast;
using Fluid.Ast.BinaryExpressions;
using Fluid.Values;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>Rewrites a parsed template so that its values stay apart from its text, and its lookups are strict.</summary>
/// <param name="locate">Finds the next use of a word in the flow's file.</param>
internal sealed class TemplateRewriter(Place start, Func<string, Place> locate, FilterCollection filters) : AstRewriter
{
    /// <summary>Stands in the rendered text where a value belongs. It is no character, so no text has it.</summary>
    public const char Mark = '\uFFFF';
    public const string ValuesKey = "values";

    private readonly List<(string Name, Place Place, bool IsSecret)> _lookups = [];
    private bool _mayBeMissing;
    private bool _mayBeSecret;

    /// <summary>All text and all holes, in the order written.</summary>
    public List<Piece> Outline { get; } = [];

    public HashSet<string> Secrets { get; } = [];

    public HashSet<string> Roots { get; } = [];

    public override Statement Visit(Statement statement) => statement switch
    {
        null => null!,
        TextSpanStatement text => Literal(text.Text.ToString(), text),
        RawStatement raw => Literal(raw.Text.ToString(), raw),
        OutputStatement { Expression: LiteralExpression { Value: StringValue text } } => Literal(text.ToStringValue(new TemplateContext()), statement),
        OutputStatement output => Output(output.Expression),
        IfStatement or ElseIfStatement or UnlessStatement => WithTruth(base.Visit(statement)),
        ElseStatement or CaseStatement or WhenStatement or ForStatement or BreakStatement or ContinueStatement
            or AssignStatement or CommentStatement or NoOpStatement => base.Visit(statement),

        // The others write values by themselves, or read files.
        _ => throw start.Error("This tag is not supported in a flow. Use if, unless, case, for, assign, raw or comment."),
    };

    public override Expression Visit(Expression expression) => expression switch
    {
        null => null!,
        MemberExpression member => Member(member),
        FilterExpression filter => Filter(filter),
        EqualBinaryExpression both => Compare(both, "=="),
        NotEqualBinaryExpression both => Compare(both, "!="),
        GreaterThanBinaryExpression both => Compare(both, both.Strict ? ">" : ">="),
        LowerThanBinaryExpression both => Compare(both, both.Strict ? "<" : "<="),
        AndBinaryExpression both => Compare(both, "and"),
        OrBinaryExpression both => Compare(both, "or"),
        _ => base.Visit(expression),
    };

    private static Statement WithTruth(Statement statement) => statement switch
    {
        IfStatement tag => new IfStatement(new Truth(tag.Condition), tag.Statements, tag.Else, tag.ElseIfs),
        ElseIfStatement tag => new ElseIfStatement(new Truth(tag.Condition), tag.Statements),
        UnlessStatement tag => new UnlessStatement(new Truth(tag.Condition), tag.Statements, tag.Else, tag.ElseIfs),
        _ => statement,
    };

    private Statement Literal(string text, Statement statement)
    {
        Outline.Add(new(text));
        return statement;
    }

    private ValueStatement Output(Expression expression)
    {
        var treatment = Treatment.None;
        if (expression is FilterExpression { Name: "quote" or "raw" } last)
        {
            (treatment, expression) = (last.Name == "raw" ? Treatment.Raw : Treatment.Quote, last.Input);
        }

        var before = _lookups.Count;
        _mayBeSecret = true;
        var value = Visit(expression);
        _mayBeSecret = false;
        var used = _lookups[before..];
        var (name, place, _) = used.FirstOrDefault(("value", start, false));
        var hole = new Hole(name, place, treatment, used.Exists(lookup => lookup.IsSecret));
        Outline.Add(Piece.Pending(hole));
        return new(value, hole);
    }

    private Lookup Member(MemberExpression member)
    {
        var names = member.Segments.Select(segment => segment switch
        {
            IdentifierSegment field => field.Identifier,
            IndexerSegment { Expression: LiteralExpression { Value: StringValue key } } => key.ToStringValue(new TemplateContext()),
            _ => null,
        }).ToList();
        var root = names[0] ?? throw start.Error("A variable starts with its name. Write NAME[...].");
        var (place, mayBeMissing) = (locate(root), _mayBeMissing);
        if (root == "secrets")
        {
            Secrets.Add(names is not [_, { } secret] ? throw place.Error("Name one secret, as in secrets.deploy.")
                : _mayBeSecret ? secret : throw place.Error("A secret can only be sent. Use it between {{ and }}, not in a condition or a tag."));
        }

        Roots.Add(root);
        _lookups.Add((string.Join('.', names.Select(name => name ?? "*")), place, root == "secrets"));
        return new(root, [.. member.Segments.Zip(names, (segment, name) => (name, name is null ? Visit(((IndexerSegment)segment).Expression, false) : null)).Skip(1)], place, mayBeMissing);
    }

    private FilterExpression Filter(FilterExpression filter)
    {
        var input = Visit(filter.Input, filter.Name == "default");
        if (!filters.TryGetValue(filter.Name, out _))
        {
            throw locate(filter.Name).Error(filter.Name is "quote" or "raw" ? $"'{filter.Name}' must be the last filter of a value. Move it to the end."
                : $"Unknown filter '{filter.Name}'. {Spelling.Suggest(filter.Name, filters.Select(known => known.Key).Prepend("raw").Prepend("quote"))}");
        }

        return new(input, filter.Name, [.. filter.Parameters.Select(argument => new FilterArgument(argument.Name, Visit(argument.Expression, false)))]);
    }

    private Comparison Compare(BinaryExpression both, string symbol)
    {
        var asksIfMissing = symbol is "==" or "!=" && both.Right is LiteralExpression { Value.Type: FluidValues.Nil or FluidValues.Blank };
        return new(Visit(both.Left, asksIfMissing), symbol, Visit(both.Right, false), start);
    }

    private Expression Visit(Expression expression, bool mayBeMissing)
    {
        _mayBeMissing = mayBeMissing && expression is MemberExpression;
        var rewritten = Visit(expression);
        _mayBeMissing = false;
        return rewritten;
    }

    private sealed class ValueStatement(Expression expression, Hole hole) : Statement
    {
        public override async ValueTask<Completion> WriteToAsync(IFluidOutput output, TextEncoder encoder, TemplateContext context)
        {
            context.IncrementSteps();
            var values = (List<Piece>)context.AmbientValues[ValuesKey];
            try
            {
                var value = await expression.EvaluateAsync(context);
                values.Add(value is ArrayValue list ? new("", hole) { Items = [.. list.Values.Select(item => Text(item, context))] } : new(Text(value, context), hole));
            }
            catch (PendingValueException)
            {
                values.Add(Piece.Pending(hole));
            }

            output.Write(Mark.ToString());
            return Completion.Normal;
        }

        private string Text(FluidValue value, TemplateContext context) => value.Type is FluidValues.Dictionary or FluidValues.Array
            ? throw hole.Place.Error($"'{hole.Name}' has fields, and is no text. Name one, or add | json.")
            : value.ToStringValue(context);
    }
}
