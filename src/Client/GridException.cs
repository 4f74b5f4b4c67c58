namespace ExpectGrid;

/// <summary>A call that the grid refused or could not finish. The message names the cause and the remedy.</summary>
/// <param name="reason">A permanent name in upper snake case.</param>
/// <param name="message">The cause and the remedy, for people.</param>
/// <param name="inner">The underlying failure, if there is one.</param>
public class GridException(string reason, string message, Exception? inner = null) : Exception(message, inner)
{
    /// <summary>A permanent name for programs to test, as in <c>SESSION_NOT_FOUND</c>.</summary>
    public string Reason { get; } = reason;
}
