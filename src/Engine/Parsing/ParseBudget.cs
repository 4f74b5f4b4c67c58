namespace ExpectGrid.Engine.Parsing;

/// <summary>Bounds the time and the memory of one parse, whatever the parser and the text.</summary>
internal sealed class ParseBudget(string text, CancellationToken cancellation)
{
    /// <summary>The longest that one search by one regex may take.</summary>
    public static readonly TimeSpan MatchLimit = TimeSpan.FromSeconds(5);

    private const long MostCells = 10_000_000;
    private const long MostCharacters = 256 << 20;

    // Ten seconds, and ten more for each million characters.
    private readonly long _deadline = Environment.TickCount64 + 10_000 + (text.Length / 100);
    private long _cells;
    private long _characters;

    public bool IsOutOfTime
    {
        get
        {
            cancellation.ThrowIfCancellationRequested();
            return Environment.TickCount64 > _deadline;
        }
    }

    /// <param name="what">The regex or the rule, as the subject of a sentence.</param>
    public static EngineException TooSlow(string what) => new(Fault.InvalidArgument, "PARSE_TOO_SLOW",
        $@"{what} takes too long. Look for a repeat inside a repeat, as in (\S+\s*)+, and make it more exact.");

    /// <summary>Accounts for values that the result will hold.</summary>
    public void Keep(long cells, long characters)
    {
        cancellation.ThrowIfCancellationRequested();
        _cells += cells;
        _characters += characters;
        if (_cells > MostCells || _characters > MostCharacters)
        {
            throw new EngineException(Fault.ResourceExhausted, "TOO_MANY_ROWS",
                $"The rows would hold more than {MostCells:N0} values or {MostCharacters:N0} characters. Parse less output, or capture less of it.");
        }
    }
}
