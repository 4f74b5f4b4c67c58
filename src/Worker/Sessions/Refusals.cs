using ExpectGrid.Engine;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid.Worker.Sessions;

/// <summary>Checks of the values that several requests share, and errors in the form that callers get.</summary>
internal static class Refusals
{
    private const int LargestSide = 2000;
    private const long LongestSeconds = 100L * 365 * 24 * 3600;

    public static CallException Invalid(string message) => new(StatusCode.InvalidArgument, "INVALID_REQUEST", message);

    public static CallException Of(EngineException error) => new((StatusCode)error.Fault, error.Reason, error.Message);

    public static TimeSpan? Time(Duration? duration, string field) => duration switch
    {
        null => null,
        { Seconds: < 0 } or { Nanos: < 0 } => throw Invalid($"The {field} is negative. Give zero or more."),
        _ => TimeSpan.FromSeconds(Math.Min(duration.Seconds, LongestSeconds)) + TimeSpan.FromTicks(duration.Nanos / 100),
    };

    /// <summary>The total and the idle timeout of a wait or a command. Null is no limit.</summary>
    public static (TimeSpan? Total, TimeSpan? Idle) Timeouts(Duration? total, Duration? idle) =>
        (Time(total, "timeout") ?? (idle is null ? Wait.DefaultTimeout : null), Time(idle, "idle timeout"));

    public static TerminalSize Size(int cols, int rows) => cols is >= 1 and <= LargestSide && rows is >= 1 and <= LargestSide
        ? new(cols, rows)
        : throw Invalid($"A terminal cannot be {cols} by {rows}. Give from 1 to {LargestSide:N0} columns and rows.");

    public static Engine.Sessions.Pace? Pace(Protocol.Pace? pace) => pace switch
    {
        null => null,
        { ChunkBytes: < 0 } or { Delay.Seconds: > 60 } => throw Invalid("A pace takes at least one byte for each write, and a pause of at most a minute."),
        _ => new(Math.Max(1, pace.ChunkBytes), Time(pace.Delay, "pause of the pace") ?? TimeSpan.Zero),
    };
}
