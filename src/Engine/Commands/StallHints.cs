using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Commands;

/// <summary>What the output of a shell command that did not finish says about the cause.</summary>
internal static class StallHints
{
    /// <param name="interrupted">Someone sent Ctrl-C while the command ran.</param>
    public static IReadOnlyList<string> For(string output, bool interrupted)
    {
        var line = output[(output.LastIndexOf('\n') + 1)..].TrimEnd();
        var shown = Overwrites.Visible(line.AsSpan(Math.Max(0, line.Length - 80)));
        return line switch
        {
            _ when interrupted => ["Ctrl-C was sent during the command, and a shell then reports no exit code"],
            _ when MissExplainer.PagerAt(output) is { } pager => [$"the command stopped at a pager's {pager}; pipe it through cat"],
            [.., '$' or '#' or '%'] => [$"the output ends at \"{shown}\"; if the command started another shell, the next command runs in that one"],
            [.., ':' or '?' or ']' or ')' or '>'] => [$"the output ends at \"{shown}\"; if that is a question, give the command an answer to it"],
            _ => [],
        };
    }
}
