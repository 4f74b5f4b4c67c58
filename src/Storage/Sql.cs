using System.Data.Common;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace ExpectGrid.Storage;

/// <summary>
/// A statement written as an interpolated string. Each hole becomes a parameter, so a value is never read as SQL.
/// A hole that is itself a <see cref="Sql"/> is spliced in.
/// </summary>
[InterpolatedStringHandler]
internal sealed class Sql(int literalLength, int formattedCount)
{
    private readonly List<(string? Text, object? Value)> _parts = new((formattedCount * 2) + Math.Sign(literalLength));

    /// <summary>Text that the program itself holds, such as a list of columns. Never a user's.</summary>
    public static Sql Literal(string text)
    {
        var sql = new Sql(text.Length, 0);
        sql.AppendLiteral(text);
        return sql;
    }

    public static Sql Join(string separator, IEnumerable<Sql> parts)
    {
        var sql = new Sql(0, 0);
        foreach (var (index, part) in parts.Index())
        {
            sql.AppendLiteral(index == 0 ? "" : separator);
            sql.AppendFormatted(part);
        }

        return sql;
    }

    /// <summary>The values with commas between them, for IN.</summary>
    public static Sql List<T>(IEnumerable<T> values) => Join(", ", values.Select(value => (Sql)$"{value}"));

    public void AppendLiteral(string text) => _parts.Add((text, null));

    public void AppendFormatted<T>(T value)
    {
        if (value is Sql nested)
        {
            _parts.AddRange(nested._parts);
        }
        else
        {
            _parts.Add((null, value));
        }
    }

    public void WriteTo(DbCommand command) => command.CommandText = string.Concat(_parts.Select(part => part.Text ?? Bind(command, part.Value)));

    private static string Bind(DbCommand command, object? value)
    {
        if (value is null)
        {
            return "NULL";
        }

        var parameter = command.CreateParameter();
        parameter.ParameterName = $"@p{command.Parameters.Count}";
        parameter.Value = value switch
        {
            bool or int or Enum => Convert.ToInt64(value, CultureInfo.InvariantCulture),
            DateTimeOffset time => time.ToUnixTimeMilliseconds(),
            _ => value,
        };
        command.Parameters.Add(parameter);
        return parameter.ParameterName;
    }
}
