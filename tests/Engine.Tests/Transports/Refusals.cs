namespace ExpectGrid.Engine.Tests.Transports;

internal static class Refusals
{
    /// <summary>Asserts that the work fails for this reason, with these words, and returns the message.</summary>
    public static async Task<string> IsRefusedAsync(this Task work, string reason, params string[] words)
    {
        var error = await Assert.ThrowsAsync<EngineException>(() => work.WaitAsync(Eventually.Limit));
        Assert.True(error.Reason == reason, $"{error.Reason}, not {reason}: {error.Message}");
        Assert.All(words, word => Assert.True(error.Message.Contains(word, StringComparison.Ordinal), $"No '{word}' in: {error.Message}"));
        return error.Message;
    }
}
