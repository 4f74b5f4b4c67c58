using System.Diagnostics;
using ExpectGrid.Connections;

namespace ExpectGrid;

/// <summary>
/// A connection to a grid. It is safe for concurrent use, and one serves any number of sessions.
/// After a broken link it reconnects and repeats the calls under way, each of which takes effect once.
/// </summary>
/// <example>
/// <code>
/// await using var grid = GridClient.Connect();
/// await using var shell = await grid.SpawnAsync("bash");
/// var disk = await shell.RunAsync("df -P /");
/// </code>
/// </example>
public sealed partial class GridClient : IAsyncDisposable
{
    /// <summary>The name of the <see cref="ActivitySource"/> that has a span for each call.</summary>
    public const string ActivitySourceName = "ExpectGrid.Client";

    private readonly string _requestIdPrefix = $"{Guid.NewGuid():N}-";
    private long _requests;
    private int _disposed;

    private GridClient(GridOptions options)
    {
        Link = new GatewayLink(options);
        Conversation = new Conversation(Link);
    }

    /// <summary>The local grid that this client uses, or null if it was given a URL.</summary>
    public LocalGrid? LocalGrid => Link.LocalGrid;

    internal GatewayLink Link { get; }

    internal Conversation Conversation { get; }

    /// <summary>Makes a client for <c>EXPECTGRID_URL</c>, or else the local grid. It connects at its first call.</summary>
    /// <exception cref="GridException">The URL or the CA file is not usable.</exception>
    public static GridClient Connect(GridOptions? options = null) => new(options ?? new GridOptions());

    /// <summary>Makes a client for a gateway, or for several separated by commas. It connects at its first call.</summary>
    /// <exception cref="GridException">The URL or the CA file is not usable.</exception>
    public static GridClient Connect(string url, string token) => new(new GridOptions { Url = url, Token = token });

    /// <summary>Closes the sessions that this client spawned and did not detach, and then the connection.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            await Task.WhenAll(_owned.Keys.Select(session => session.DisposeAsync().AsTask())).ConfigureAwait(false);
            Conversation.Close();
            Link.Dispose();
        }
    }

    internal string NewRequestId() => $"{_requestIdPrefix}{Interlocked.Increment(ref _requests)}";
}
