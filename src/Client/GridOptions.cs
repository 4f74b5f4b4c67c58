namespace ExpectGrid;

/// <summary>Which grid a <see cref="GridClient"/> talks to, and how patient it is.</summary>
public sealed record GridOptions
{
    /// <summary>
    /// A gateway's URL, or several separated by commas, which are tried in turn.
    /// Default: <c>EXPECTGRID_URL</c>. With none, or an empty one, the local grid is used.
    /// </summary>
    public string? Url { get; init; } = Environment.GetEnvironmentVariable("EXPECTGRID_URL");

    /// <summary>The token for <see cref="Url"/>. Default: <c>EXPECTGRID_TOKEN</c>. The local grid's is read from its home.</summary>
    public string? Token { get; init; } = Environment.GetEnvironmentVariable("EXPECTGRID_TOKEN");

    /// <summary>A PEM file with the only authorities to trust. Default: <c>EXPECTGRID_CA</c>, or else the system's.</summary>
    public string? CaFile { get; init; } = Environment.GetEnvironmentVariable("EXPECTGRID_CA");

    /// <summary>The local grid's folder. Default: see <see cref="LocalGrid(string?)"/>.</summary>
    public string? Home { get; init; }

    /// <summary>Starts the local grid when it is not running.</summary>
    public bool StartLocalGrid { get; init; } = true;

    /// <summary>
    /// The words that run <c>expectgrid</c> to start the local grid, as in <c>["dotnet", "expectgrid"]</c>.
    /// Default: <c>EXPECTGRID_PROGRAM</c>, or else the one beside this program or on <c>PATH</c>.
    /// </summary>
    public IReadOnlyList<string> LocalGridCommand { get; init; } = [];

    /// <summary>Called after this client has started the local grid.</summary>
    public Action<LocalGrid>? OnLocalGridStarted { get; init; }

    /// <summary>
    /// How long a call is repeated while the grid is unavailable, before it fails with <c>UNAVAILABLE</c>.
    /// A client that has never reached a gateway tries each once and fails at once.
    /// </summary>
    public TimeSpan ReconnectTimeout { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>
    /// How long a gateway may take to accept a connection or to answer a ping. A connection that has been silent for
    /// half of this is pinged. At least two seconds.
    /// </summary>
    public TimeSpan KeepAliveTimeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>Names the grid, and leaves the token out.</summary>
    public override string ToString() => string.IsNullOrWhiteSpace(Url) ? "the local grid" : Url;
}
