using System.Globalization;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Inventories;

/// <summary>Ansible's ranges in host names: <c>web[01:20]</c>, <c>db-[a:f]</c>, <c>r[0:30:10]</c>.</summary>
internal static partial class HostRanges
{
    public static List<string> Expand(string pattern, Place place)
    {
        if (pattern.Length > 1024)
        {
            throw place.Error("This is too long for a host. Check that this file is an inventory.");
        }

        List<string> names = [""];
        var done = 0;
        foreach (Match range in Range().Matches(pattern))
        {
            var values = Values(range, place);
            if ((long)names.Count * values.Count > Inventory.MostHosts)
            {
                throw Inventory.TooMany(place);
            }

            var between = pattern[done..range.Index];
            names = [.. names.SelectMany(name => values.Select(value => name + between + value))];
            done = range.Index + range.Length;
        }

        return [.. names.Select(name => name + pattern[done..])];
    }

    private static List<string> Values(Match range, Place place)
    {
        var (from, to) = (range.Groups["from"].Value, range.Groups["to"].Value);
        var letters = char.IsAsciiLetter(from[0]);
        var (first, last) = letters ? (from[0], to[0]) : (Number(from), Number(to));
        var step = range.Groups["step"].Success ? Number(range.Groups["step"].Value) : 1;
        if (last < first || step == 0 || (letters && char.IsUpper(from[0]) != char.IsUpper(to[0])))
        {
            throw place.Error($"The range {range.Value} does not count upwards. Write it as in [01:20] or [a:f].");
        }

        var count = Math.Min(((last - first) / step) + 1, Inventory.MostHosts + 1);
        return [.. Enumerable.Range(0, count).Select(index => first + (index * step))
            .Select(value => letters ? ((char)value).ToString() : value.ToString(CultureInfo.InvariantCulture).PadLeft(from[0] == '0' ? from.Length : 0, '0'))];
    }

    private static int Number(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"\[(?:(?<from>[0-9]{1,9}):(?<to>[0-9]{1,9})|(?<from>[a-zA-Z]):(?<to>[a-zA-Z]))(?::(?<step>[0-9]{1,9}))?\]")]
    private static partial Regex Range();
}
