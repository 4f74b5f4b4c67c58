namespace ExpectGrid.Engine.Files;

internal static class Spelling
{
    private const int MostListed = 20;

    /// <summary>A sentence that offers the nearest of <paramref name="choices"/>, or lists them if none is near.</summary>
    public static string Suggest(string word, IEnumerable<string> choices)
    {
        var all = choices.Distinct().ToList();
        return Nearest(word, all) is { } nearest ? $"Did you mean '{nearest}'?"
            : all.Count == 0 ? "There are none."
            : $"Choose from: {string.Join(", ", all.Take(MostListed))}{(all.Count > MostListed ? " and more" : "")}.";
    }

    /// <summary>The choice that <paramref name="word"/> may be a misspelling of, or null.</summary>
    public static string? Nearest(string word, IEnumerable<string> choices)
    {
        var allowed = word.Length <= 4 ? 1 : word.Length <= 9 ? 2 : 3;
        return choices.Where(choice => Math.Abs(choice.Length - word.Length) <= allowed && word.Length <= 100)
            .Select(choice => (Choice: choice, Distance: Distance(word.ToLowerInvariant(), choice.ToLowerInvariant())))
            .Where(pair => pair.Distance <= allowed).OrderBy(pair => pair.Distance).Select(pair => pair.Choice).FirstOrDefault();
    }

    /// <summary>The fewest insertions, deletions, replacements and swaps of neighbours that turn one word into the other.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0 ? i + j
                    : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
