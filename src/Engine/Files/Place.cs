namespace ExpectGrid.Engine.Files;

/// <summary>A place in a user's file. Lines and columns count from 1.</summary>
/// <param name="Reason">The error reason of a mistake in this kind of file.</param>
internal sealed record Place(string File, string Reason, int Line = 1, int Column = 1)
{
    /// <summary>An error that starts with <c>file:line:column</c>, the form that editors follow.</summary>
    public EngineException Error(string message) =>
        new(Fault.InvalidArgument, Reason, $"{this}: {message}") { Data = { [nameof(Problem)] = new Problem(this, message) } };

    public override string ToString() => $"{File}:{Line}:{Column}";
}

/// <summary>A mistake in a file, for a caller that lists them.</summary>
internal sealed record Problem(Place Place, string Message)
{
    /// <summary>The mistake behind an error. One that names no place of its own is put at <paramref name="otherwise"/>.</summary>
    public static Problem Of(EngineException error, Place otherwise) => error.Data[nameof(Problem)] as Problem ?? new(otherwise, error.Message);

    public override string ToString() => $"{Place}: {Message}";
}
