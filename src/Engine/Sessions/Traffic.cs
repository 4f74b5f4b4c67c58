using System.Diagnostics.Metrics;

namespace ExpectGrid.Engine.Sessions;

/// <summary>Counts the bytes that pass through all terminals.</summary>
internal static class Traffic
{
    private static readonly Meter Meter = new("ExpectGrid");

    public static Counter<long> Output { get; } = Meter.CreateCounter<long>("expectgrid.session.output", "By", "Bytes that sessions printed.");

    public static Counter<long> Input { get; } = Meter.CreateCounter<long>("expectgrid.session.input", "By", "Bytes that were typed into sessions, without secrets.");
}
