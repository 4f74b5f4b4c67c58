namespace ExpectGrid;

/// <summary>What a link to the web viewer opens.</summary>
public sealed record ViewerOptions
{
    /// <summary>A session's id or name. Default: the list of sessions.</summary>
    public string? Session { get; init; }

    /// <summary>A job's id, in place of a session.</summary>
    public string? Job { get; init; }

    /// <summary>Signs in with the role viewer, which cannot type.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>The loopback port that the local grid opens. Default: a free one. A cluster ignores it.</summary>
    public int? Port { get; init; }
}

public sealed partial class GridClient
{
    /// <summary>Makes a link that opens the web viewer, signed in as this client. It works once, within two minutes.</summary>
    public async Task<Uri> CreateViewerLinkAsync(ViewerOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var url = LocalGrid is null ? null
            : (await Admin.CallAsync((admin, call) => admin.OpenViewerAsync(new() { Port = options.Port ?? 0 }, call), cancellationToken).ConfigureAwait(false)).Url;
        var ticket = await CreateTicketAsync(options.ReadOnly ? Role.Viewer : null, cancellationToken).ConfigureAwait(false);

        // Of several gateways, the one that has just answered.
        url ??= (await Link.RouteAsync(cancellationToken).ConfigureAwait(false)).Gateway.Name;
        var place = options.Job is { } job ? $"jobs/{Uri.EscapeDataString(job)}" : options.Session is { } session ? $"sessions/{Uri.EscapeDataString(session)}" : "sessions";
        return new($"{url.TrimEnd('/')}/#/{place}?ticket={ticket}");
    }
}
