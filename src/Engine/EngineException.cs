namespace ExpectGrid.Engine;

/// <summary>The class of a failure. Names and numbers are gRPC's canonical codes.</summary>
internal enum Fault
{
    InvalidArgument = 3,
    DeadlineExceeded = 4,
    NotFound = 5,
    AlreadyExists = 6,
    PermissionDenied = 7,
    ResourceExhausted = 8,
    FailedPrecondition = 9,
    Aborted = 10,
    Unimplemented = 12,
}

/// <summary>A failure that a user can act on. The message names the cause and the remedy, and holds no secret.</summary>
internal sealed class EngineException(Fault fault, string reason, string message, Exception? inner = null) : Exception(message, inner)
{
    public Fault Fault { get; } = fault;

    /// <summary>A permanent name in upper snake case, listed in docs/errors.md.</summary>
    public string Reason { get; } = reason;
}
