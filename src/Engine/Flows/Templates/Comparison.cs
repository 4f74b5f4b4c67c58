using System.Globalization;
using ExpectGrid.Engine.Files;
using Fluid;
using Fluid.Ast;
using Fluid.Values;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>
/// Liquid's comparisons, for values that are nearly all text. Liquid finds "22" unequal to 22, and "9" greater than "10".
/// Here text is read as a number when it is ordered, or compared with a number.
/// </summary>
internal sealed class Comparison(Expression left, string symbol, Expression right, Place place) : Expression
{
    public static decimal? Number(string text) =>
        decimal.TryParse(text.Trim().TrimEnd('%'), NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number) ? number : null;

    /// <summary>As in Liquid, but the texts by which files and flags say no are false too.</summary>
    public static bool IsTrue(FluidValue value, TemplateContext context) => value.Type == FluidValues.String
        ? value.ToStringValue(context).ToLowerInvariant() is not ("" or "false" or "no" or "off" or "0")
        : value.ToBooleanValue(context);

    public override async ValueTask<FluidValue> EvaluateAsync(TemplateContext context)
    {
        var a = await left.EvaluateAsync(context);
        if (symbol is "and" or "or")
        {
            return BooleanValue.Create(IsTrue(a, context) == (symbol == "or") ? symbol == "or" : IsTrue(await right.EvaluateAsync(context), context));
        }

        var b = await right.EvaluateAsync(context);
        if (symbol is "==" or "!=")
        {
            return BooleanValue.Create(AreEqual(a, b, context) == (symbol == "=="));
        }

        var order = Ordered(a, context).CompareTo(Ordered(b, context));
        return BooleanValue.Create(order == 0 ? symbol.EndsWith('=') : order > 0 == (symbol[0] == '>'));
    }

    private static bool AreEqual(FluidValue a, FluidValue b, TemplateContext context) => (a.Type, b.Type) switch
    {
        (FluidValues.String, FluidValues.Number) or (FluidValues.Number, FluidValues.String) => Number(a.ToStringValue(context)) == Number(b.ToStringValue(context)),
        (FluidValues.String, FluidValues.Boolean) or (FluidValues.Boolean, FluidValues.String) => IsTrue(a, context) == IsTrue(b, context),
        (_, FluidValues.Blank or FluidValues.Empty) => b.Equals(a),
        _ => a.Equals(b),
    };

    private decimal Ordered(FluidValue value, TemplateContext context) => Number(value.ToStringValue(context))
        ?? throw (place with { Reason = Hole.UnsafeValue }).Error($"'{symbol}' compares numbers, and one side is not a number. Take the number out with a regex first.");
}

/// <summary>A condition, judged by <see cref="Comparison.IsTrue"/>.</summary>
internal sealed class Truth(Expression condition) : Expression
{
    public override async ValueTask<FluidValue> EvaluateAsync(TemplateContext context) =>
        BooleanValue.Create(Comparison.IsTrue(await condition.EvaluateAsync(context), context));
}
