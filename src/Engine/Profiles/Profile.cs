using System.Collections.Immutable;

namespace ExpectGrid.Engine.Profiles;

/// <summary>How to talk to one kind of far end. Immutable, and shared between sessions.</summary>
internal sealed record Profile
{
    public string Name { get; init; } = "custom";

    /// <summary>After login, commands go to a POSIX shell, and what is said here of commands does not apply.</summary>
    public bool IsPosix { get; init; }

    /// <summary>Matches the whole line of any prompt. Its group <c>host</c>, if any, is the part that all modes share.</summary>
    public LineRegex Prompt { get; init; } = null!;

    /// <summary>Whole lines right above the prompt that belong to it.</summary>
    public ImmutableArray<LineRegex> AbovePrompt { get; init; } = [];

    /// <summary>How long the far end must stay silent before a doubtful prompt is believed.</summary>
    public TimeSpan Settle { get; init; } = TimeSpan.FromSeconds(1);

    public string LineEnding { get; init; } = "\r";

    public (int Bytes, TimeSpan Delay)? Pace { get; init; }

    /// <summary>Typed in turn, until the prompt is back.</summary>
    public ImmutableArray<string> Interrupts { get; init; } = ["\x03"];

    /// <summary>The key at which the device prints help at once, and which it leaves out of the line.</summary>
    public char? HelpKey { get; init; }

    /// <summary>Typed before the help key, it makes that an ordinary character.</summary>
    public char? HelpEscape { get; init; }

    /// <summary>Between double quotes, the help key is an ordinary character.</summary>
    public bool QuotesEscapeHelp { get; init; }

    public LoginRules Login { get; init; } = new();

    public ImmutableArray<string> Setup { get; init; } = [];

    public ImmutableArray<Question> Pagers { get; init; } = [];

    public ImmutableArray<Question> Questions { get; init; } = [];

    public ImmutableArray<LineRegex> Errors { get; init; } = [];

    public ImmutableArray<LineRegex> NotErrors { get; init; } = [];

    public ImmutableArray<LineRegex> Noise { get; init; } = [];

    /// <summary>Commands that print a log. All that they print is output, never noise or an error of their own.</summary>
    public ImmutableArray<LineRegex> LogCommands { get; init; } = [];

    /// <summary>Commands that read text, with no prompt, up to their group <c>end</c>.</summary>
    public ImmutableArray<LineRegex> TextCommands { get; init; } = [];

    public ImmutableArray<Mode> Modes { get; init; } = [];

    /// <summary>The last listed mode whose prompt fits.</summary>
    public Mode? ModeOf(string prompt) => Modes.LastOrDefault(mode => mode.Prompt.IsMatch(prompt));

    /// <summary>A mode, then the one that it is entered from, and so on.</summary>
    public IEnumerable<Mode> Lineage(Mode? mode)
    {
        for (; mode is not null; mode = Modes.FirstOrDefault(other => other.Name == mode.From))
        {
            yield return mode;
        }
    }
}

internal sealed record LoginRules
{
    public LineRegex User { get; init; } = null!;

    public LineRegex Password { get; init; } = null!;

    public ImmutableArray<LineRegex> Refusals { get; init; } = [];

    public ImmutableArray<Question> Questions { get; init; } = [];

    /// <summary>Enter is pressed after this much silence. Zero: never.</summary>
    public TimeSpan WakeAfter { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>The first prompt counts only if Enter brings it back.</summary>
    public bool ConfirmPrompt { get; init; }
}

/// <summary>A line at which the far end waits, and what to type there.</summary>
internal sealed record Question(LineRegex Prompt, string Reply, bool Enter);

/// <param name="From">The mode that <paramref name="Enter"/> is typed in, and that <paramref name="Leave"/> returns to. Null for a first mode.</param>
/// <param name="Uncommitted">If set, <paramref name="Commit"/> and <paramref name="Discard"/> are typed only at a prompt that it fits.</param>
internal sealed record Mode(
    string Name, LineRegex Prompt, string? From, string Enter, string Leave, ImmutableArray<string> Commit, ImmutableArray<string> Discard, LineRegex? Uncommitted);
