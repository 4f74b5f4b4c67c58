using ExpectGrid.Engine.Files;
using Fluid;
using Fluid.Ast;
using Fluid.Values;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>Reads a variable and its fields. Where Liquid would give nothing, it names the mistake.</summary>
/// <param name="path">Each step is a name, or an expression in brackets.</param>
/// <param name="mayBeMissing">It stands before <c>default</c>, or is compared with nil.</param>
internal sealed class Lookup(string root, IReadOnlyList<(string? Name, Expression? Index)> path, Place place, bool mayBeMissing) : Expression
{
    public const string VariablesKey = "variables";

    public override async ValueTask<FluidValue> EvaluateAsync(TemplateContext context)
    {
        var value = context.GetValue(root) is var local && !local.IsNil() ? local : Root((Variables)context.AmbientValues[VariablesKey]);
        var reached = root;
        foreach (var (name, index) in path)
        {
            if (value.IsNil() && mayBeMissing)
            {
                break;
            }

            var key = index is null ? StringValue.Create(name!) : await index.EvaluateAsync(context);
            var text = key.ToStringValue(context);
            var fields = value.Type == FluidValues.Dictionary ? value.ToObjectValue(context) as IFluidIndexable : null;
            if (fields is null || !fields.TryGetValue(text, out var next))
            {
                next = index is null ? await value.GetValueAsync(text, context) : await value.GetIndexAsync(key, context);
                if (next.IsNil() && !mayBeMissing)
                {
                    throw place.Error(fields is not null ? $"'{reached}' has no field '{text}'. {Spelling.Suggest(text, fields.Keys)}"
                        : value is ArrayValue list ? $"'{reached}' is a list of {list.Values.Count}, and has no '{text}'. Items count from 0."
                        : $"'{reached}' is {(value.IsNil() ? "empty" : "a single value")}, and has no '{text}'.");
                }
            }

            (value, reached) = (next, index is null ? $"{reached}.{text}" : $"{reached}[{text}]");
        }

        return value;
    }

    private FluidValue Root(Variables variables)
    {
        switch (variables[root])
        {
            case Variables.Known known:
                return known.Value.Value;
            case Variables.Pending { Members: { } members } when path is [({ } field, _), ..] && !members.Contains(field):
                throw place.Error($"'{root}' has no field '{field}'. {Spelling.Suggest(field, members)}");
            case Variables.Pending:
                throw new PendingValueException();
            case null when mayBeMissing:
                return NilValue.Instance;
            case null when root is "password" or "enable_password":
                throw place.Error($"A password is a secret, not a variable. Write secrets.{root}.");
        }

        if (Spelling.Nearest(root, variables.Names) is { } nearest)
        {
            throw place.Error($"Unknown variable '{root}'. Did you mean '{nearest}'?");
        }

        if (variables.Wanted is null)
        {
            throw place.Error($"Unknown variable '{root}'. Give it under 'vars', in the inventory or with --var, save it in an earlier step, or add | default: \"...\".");
        }

        variables.Wanted.Add(root);
        throw new PendingValueException();
    }
}
