using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace ExpectGrid.Support;

public static class Eventually
{
    /// <summary>The limit of any wait that should succeed. Long, so that a busy machine fails no test.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(90);

    public static Task True(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string what = "") =>
        True(() => Task.FromResult(condition()), what);

    public static async Task True(Func<Task<bool>> condition, [CallerArgumentExpression(nameof(condition))] string what = "")
    {
        var clock = Stopwatch.StartNew();
        while (!await condition())
        {
            Assert.True(clock.Elapsed < Limit, $"Never became true: {what}");
            await Task.Delay(20);
        }
    }
}
