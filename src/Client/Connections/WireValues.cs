using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Connections;

/// <summary>Protobuf has no null string and no endless duration. The SDK has both.</summary>
internal static class WireValues
{
    private static readonly TimeSpan Endless = TimeSpan.FromDays(100 * 365);

    public static string? OrNull(this string text) => text.Length == 0 ? null : text;

    public static Duration? ToWire(this TimeSpan? time) => time is { } value
        ? Duration.FromTimeSpan(value == Timeout.InfiniteTimeSpan || value > Endless ? Endless : value)
        : null;
}
