using System.IO.Enumeration;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>OpenSSH's patterns: * and ?, and in a list, ! for an exception.</summary>
internal static class Wildcards
{
    public static bool Match(string pattern, string text, bool ignoreCase = true) =>
        FileSystemName.MatchesSimpleExpression(pattern.Replace(@"\", @"\\", StringComparison.Ordinal), text, ignoreCase);

    public static bool MatchList(IEnumerable<string> patterns, string text, bool ignoreCase = true)
    {
        var found = false;
        foreach (var pattern in patterns)
        {
            var isException = pattern.StartsWith('!');
            if (Match(isException ? pattern[1..] : pattern, text, ignoreCase))
            {
                if (isException)
                {
                    return false;
                }

                found = true;
            }
        }

        return found;
    }
}
