namespace ExpectGrid.Engine.Parsing;

/// <summary>Turns a command's output into rows. A parser is immutable, so many sessions may share one.</summary>
internal interface IRowParser
{
    /// <summary>Uses the calling thread, for no longer than a <see cref="ParseBudget"/> allows.</summary>
    /// <param name="text">Lines that end in <c>\n</c>.</param>
    ParsedRows Parse(string text, CancellationToken cancellation = default);
}
