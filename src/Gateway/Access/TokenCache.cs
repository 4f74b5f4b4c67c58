using System.Diagnostics;
using ExpectGrid.Protocol;
using ExpectGrid.Storage;
using ExpectGrid.Storage.Access;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Gateway.Access;

/// <summary>
/// This gateway's copy of all usable tokens. A call with a good token costs no query, and works while the database is away.
/// </summary>
internal sealed partial class TokenCache(TokenStore store, Database database, ILogger<TokenCache> logger) : BackgroundService
{
    private static readonly TimeSpan RefreshPause = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();

    // By hash. Replaced whole, never changed.
    private volatile Dictionary<string, Entry> _tokens = [];
    private long _version = -1;
    private Task _running = Task.CompletedTask;
    private Task? _queued;

    /// <summary>Null for an unknown token. The credential may have ended.</summary>
    public async ValueTask<Credential?> FindAsync(string token)
    {
        var hash = TokenText.Hash(token);
        if (_tokens.TryGetValue(hash, out var entry))
        {
            return entry.Credential;
        }

        // It may be newer than the copy. Only the copy can hand out one that works, as only that is told of a revocation.
        await RefreshAsync();
        return _tokens.TryGetValue(hash, out entry) ? entry.Credential
            : await store.FindAsync(hash) is { } info && new Credential(info) is { End: not null } ended ? ended
            : null;
    }

    /// <summary>Returns when the copy has each change made before this call. Callers that wait together share one query.</summary>
    public Task RefreshAsync()
    {
        lock (_lock)
        {
            return _queued ??= LoadAfterAsync(_running);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // With SQLite there is no other gateway to make a change.
        while (database.Engine == DatabaseEngine.Postgres && !stoppingToken.IsCancellationRequested)
        {
            try
            {
                await RefreshAsync();
            }
            catch (Exception error)
            {
                LogStale(error is CallException ? LogLevel.Debug : LogLevel.Warning, error.Message);
            }

            await Task.Delay(RefreshPause, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task LoadAfterAsync(Task earlier)
    {
        await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        lock (_lock)
        {
            (_running, _queued) = (_queued!, null);
        }

        Activity.Current = null;
        var version = await store.VersionAsync();
        if (version == _version)
        {
            return;
        }

        var old = _tokens;
        var current = (await store.UsableAsync()).ToDictionary(token => token.Hash, token => old.GetValueOrDefault(token.Hash) ?? Entry.Of(token.Info));
        (_tokens, _version) = (current, version);
        foreach (var (_, gone) in old.Where(token => !current.ContainsKey(token.Key) && token.Value.Credential.End is null))
        {
            _ = gone.Revocation.CancelAsync();
        }
    }

    [LoggerMessage("Cannot refresh the tokens: {Cause}")]
    private partial void LogStale(LogLevel level, string cause);

    private sealed record Entry(Credential Credential, CancellationTokenSource Revocation)
    {
        public static Entry Of(TokenInfo info)
        {
            var revocation = new CancellationTokenSource();
            return new(new(info, revocation.Token), revocation);
        }
    }
}
