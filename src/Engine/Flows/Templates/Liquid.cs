using ExpectGrid.Engine.Files;
using Fluid;
using Fluid.Ast;
using Fluid.Parser;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>Fluid, with bounds on its work, and with its errors put in a flow's terms.</summary>
internal static class Liquid
{
    public const int MostItems = 100_000;

    // Building the grammar takes a while, and a flow with no template never needs it.
    private static readonly Lazy<FluidParser> Parser = new(() => new(new FluidParserOptions { AllowParentheses = true }));

    private static readonly Lazy<TemplateOptions> Options = new(() => new TemplateOptionsBuilder()
        .WithMaxSteps(1_000_000).WithMaxOutputSize(16 << 20).WithMaxCollectionSize(MostItems)
        .ConfigureFilters(filters => filters.Remove("raw")).Build());

    public static FilterCollection Filters => Options.Value.Filters;

    public static IReadOnlyList<Statement> Parse(string text, Place place, string remedy) =>
        text.Contains(TemplateRewriter.Mark, StringComparison.Ordinal) ? throw place.Error("The text holds U+FFFF, which is no character. Remove it.")
        : Parser.Value.TryParse(text, out var template, out var error) ? ((FluidTemplate)template).Statements
        : throw place.Error($"This is not valid Liquid: {error.Split(" at (")[0].Split('\n')[0].TrimEnd('.')}. {remedy}");

    /// <summary>Nothing in a flow's templates waits, so their tasks are complete when they return.</summary>
    public static T Evaluate<T>(Place place, Variables variables, Func<TemplateContext, Task<T>> evaluate)
    {
        var context = new TemplateContext(Options.Value, StringComparer.Ordinal);
        context.AmbientValues[Lookup.VariablesKey] = variables;
        try
        {
            return evaluate(context).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is not (EngineException or PendingValueException))
        {
            throw place.Error($"The template failed: {error.Message}");
        }
    }
}
