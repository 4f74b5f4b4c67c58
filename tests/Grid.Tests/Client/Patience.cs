namespace ExpectGrid.Grid.Tests.Client;

/// <summary>Waits that should succeed, with the tests' long limit.</summary>
internal static class Patience
{
    public static ExpectOptions Long { get; } = new() { Timeout = Eventually.Limit };

    public static ExpectOptions None { get; } = new() { Timeout = TimeSpan.Zero };

    public static Task<ExpectResult> SeesAsync(this GridSession session, Pattern pattern) => session.ExpectAsync(pattern, Long);

    public static Task<ExpectResult> ShowsAsync(this GridSession session, Pattern pattern) => session.ExpectAsync(pattern, Long with { View = View.Screen });

    /// <summary>Waits for the text to be in the log, and consumes nothing.</summary>
    public static Task<ExpectResult> HasPrintedAsync(this GridSession session, Pattern pattern) => session.ExpectAsync(pattern, Long with { Peek = true });

    public static Task<SessionInfo> EndsAsync(this GridSession session) => session.WaitAsync(Eventually.Limit);

    public static Task IsWaitingAsync(this GridSession session) =>
        Eventually.True(async () => await session.ReadLogAsync(new() { EventsOnly = true }).AnyAsync(entry => entry is WaitEntry));

    public static async Task<GridException> FailsWithAsync(this Task call, string reason)
    {
        var error = await Assert.ThrowsAnyAsync<GridException>(() => call.WaitAsync(Eventually.Limit));
        Assert.True(error.Reason == reason, $"{error.Reason}, not {reason}: {error.Message}");
        return error;
    }
}
