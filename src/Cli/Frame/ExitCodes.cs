using ExpectGrid.Engine;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Cli;

internal static class ExitCodes
{
    public const int Success = 0;

    /// <summary>An unlisted end of file, a device's error text, or a job with a target that did not succeed.</summary>
    public const int Failure = 1;

    public const int Timeout = 124;

    /// <summary>What a shell reports of a program that SIGPIPE ended.</summary>
    public const int BrokenPipe = 141;

    /// <summary>Our own errors, and a status that is not known.</summary>
    public const int Error = 255;

    /// <summary>A remote status, as a shell would report it.</summary>
    public static int Of(int? exitCode, string? signal)
    {
        try
        {
            // Only the low byte reaches the caller, and 256 must not pass for success.
            return exitCode is { } code ? (code is >= 0 and <= 255 ? code : Error) : signal is null ? Error : 128 + Signals.Number(signal);
        }
        catch (EngineException)
        {
            return Error;
        }
    }

    public static int Of(Exception error) => error switch
    {
        InterruptedException interrupted => interrupted.ExitCode,
        RunException { Result: { Outcome: Outcome.Eof } result } => Of(result.ExitCode, result.Signal),
        GridException { Reason: "TIMEOUT" or "SEND_TIMEOUT" } => Timeout,
        ExpectException or RunException => Failure,
        _ => Error,
    };
}
