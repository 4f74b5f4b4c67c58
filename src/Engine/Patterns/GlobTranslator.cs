using System.Text;
using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Patterns;

/// <summary>Writes one of Expect's globs as a regex in our dialect.</summary>
internal static class GlobTranslator
{
    public static string Translate(Pattern pattern)
    {
        var glob = pattern.Source;
        var regex = new StringBuilder();
        for (var i = 0; i < glob.Length; i++)
        {
            regex.Append(glob[i] switch
            {
                '^' when i == 0 => "^",
                '$' when i == glob.Length - 1 => "$",
                '*' => i + 1 < glob.Length && glob[i + 1] == '*' ? "" : ".*",
                '?' => ".",
                '[' => Class(pattern, ref i),
                _ => Regex.Escape(Literal(glob, ref i).ToString()),
            });
        }

        return regex.ToString();
    }

    private static char Literal(string glob, ref int i) => glob[i] == '\\' && i + 1 < glob.Length ? glob[++i] : glob[i];

    // As in Expect, a class has no negation, and a range may run either way.
    private static string Class(Pattern pattern, ref int i)
    {
        var glob = pattern.Source;
        var members = new StringBuilder();
        for (i++; i < glob.Length && glob[i] != ']'; i++)
        {
            var first = Literal(glob, ref i);
            var last = first;
            if (i + 2 < glob.Length && glob[i + 1] == '-' && glob[i + 2] != ']')
            {
                i += 2;
                last = Literal(glob, ref i);
            }

            members.Append(null, $"\\u{Math.Min(first, last):x4}-\\u{Math.Max(first, last):x4}");
        }

        if (i == glob.Length || members.Length == 0)
        {
            throw pattern.Broken(@"a [ opens a character class that is empty or not closed. Write \[ for a bracket, or use a text pattern.");
        }

        return $"[{members}]";
    }
}
