namespace ExpectGrid.Engine.Transports;

/// <summary>How the far end ended: with a code, by a signal (a name without SIG), or with neither and for a reason.</summary>
internal sealed record ExitStatus(int? ExitCode = null, string? Signal = null, string? Reason = null);
