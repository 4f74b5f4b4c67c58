using ExpectGrid.Grid.Tests;
using ExpectGrid.Support.Grids;

[assembly: AssemblyFixture(typeof(SharedGrid))]

namespace ExpectGrid.Grid.Tests;

/// <summary>The one local grid of this assembly. A test class takes it as a constructor parameter, and must leave it running.</summary>
public sealed class SharedGrid : TestGrid
{
    /// <summary>Closes, at the end of the run, what the tests spawned and did not close.</summary>
    public GridClient Client { get; private set; } = null!;

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        Client = this.Connect();
    }

    public override async ValueTask DisposeAsync()
    {
        await (Client?.DisposeAsync() ?? default);
        await base.DisposeAsync();
    }
}

public static class TestGridClients
{
    /// <summary>A new client of a test's grid.</summary>
    public static GridClient Connect(this TestGrid grid) => GridClient.Connect(new GridOptions { Url = null, Home = grid.Home, StartLocalGrid = false });

    /// <summary>Spawns <c>sh -c SCRIPT</c>.</summary>
    public static Task<GridSession> SpawnScriptAsync(this GridClient client, string script, SpawnOptions? options = null) =>
        client.SpawnAsync(["sh", "-c", script], options);

    /// <summary>The output that is logged so far.</summary>
    public static Task<string> ReadOutputAsync(this GridSession session) => session.ReadLogAsync().OutputAsync();

    public static async Task<string> OutputAsync(this IAsyncEnumerable<LogEntry> log) =>
        System.Text.Encoding.UTF8.GetString([.. (await log.OfType<OutputEntry>().ToListAsync()).SelectMany(output => output.Data.ToArray())]);
}
