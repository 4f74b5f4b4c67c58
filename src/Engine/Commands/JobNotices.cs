using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Commands;

/// <summary>
/// Keeps a shell's report on the end of a background job out of a later command's output. It removes one line for each
/// job whose start an earlier command showed, and no other.
/// </summary>
internal sealed partial class JobNotices
{
    private readonly HashSet<string> _jobs = [];

    /// <param name="removed">Gets each line that is taken out.</param>
    public string Remove(string command, string output, Action<string> removed)
    {
        if (_jobs.Count > 0 && !command.Contains("jobs", StringComparison.Ordinal))
        {
            var lines = End().Replace($"{output}\n", notice =>
            {
                if (!_jobs.Remove(notice.Groups[1].Value))
                {
                    return notice.Value;
                }

                removed(notice.Value.TrimEnd('\n'));
                return "";
            });
            output = lines.EndsWith('\n') ? lines[..^1] : lines;
        }

        if (command.Contains('&'))
        {
            _jobs.UnionWith(Start().Matches(output).Select(start => start.Groups[1].Value));
        }

        return output;
    }

    [GeneratedRegex(@"^\[(\d+)\] \d+$", RegexOptions.Multiline)]
    private static partial Regex Start();

    // It may follow output that has no line end.
    [GeneratedRegex(@"\[(\d+)\][ +-]{2,5}(?:done|exit \d+|terminated|killed|hangup)  .*\n", RegexOptions.IgnoreCase)]
    private static partial Regex End();
}
