using System.Collections.Concurrent;
using System.Threading.Channels;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using Google.Protobuf.WellKnownTypes;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Gateway.Access;

internal readonly record struct AuditEntry(string Namespace, string Caller, string TokenId, string Address, string Action, string Target, string Detail, string ErrorReason);

/// <summary>Writes the audit trail behind the calls, in batches. While the database is away, events wait in memory.</summary>
internal sealed partial class AuditTrail(AuditStore store, GatewaySettings settings, ILogger<AuditTrail> logger) : BackgroundService
{
    private const int MaxWaiting = 100_000;
    private const int MaxBatch = 50;
    private const int MaxTextLength = 500;
    private const long QuietMilliseconds = 60_000;

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan FlushPatience = TimeSpan.FromSeconds(5);

    private readonly long _writer = Random.Shared.NextInt64();
    private readonly Channel<Item> _waiting = Channel.CreateBounded<Item>(MaxWaiting);
    private readonly ConcurrentDictionary<AuditEntry, long> _quietUntil = new();
    private readonly Lock _lock = new();
    private DateTimeOffset _lastTime;
    private long _nextSweep;

    public void Add(in AuditEntry entry)
    {
        var added = new AuditEvent
        {
            Namespace = entry.Namespace,
            Caller = entry.Caller,
            TokenId = entry.TokenId,
            Address = entry.Address,
            Action = entry.Action,
            Target = Storable(entry.Target),
            Detail = Storable(entry.Detail),
            ErrorReason = entry.ErrorReason,
        };
        lock (_lock)
        {
            var (now, least) = (DateTimeOffset.UtcNow, _lastTime.AddTicks(TimeSpan.TicksPerMicrosecond));
            added.Time = (_lastTime = now > least ? now : least).ToTimestamp();
        }

        if (!_waiting.Writer.TryWrite(new(added, null)))
        {
            LogUnstored(added);
        }
    }

    /// <summary>Adds an entry unless the same one was added in the last minute.</summary>
    public void AddOnce(in AuditEntry entry)
    {
        var now = Environment.TickCount64;
        if (_quietUntil.TryGetValue(entry, out var until) ? now < until || !_quietUntil.TryUpdate(entry, now + QuietMilliseconds, until) : !_quietUntil.TryAdd(entry, now + QuietMilliseconds))
        {
            return;
        }

        Add(entry);
        if (now > Volatile.Read(ref _nextSweep))
        {
            Volatile.Write(ref _nextSweep, now + QuietMilliseconds);
            foreach (var old in _quietUntil.Where(quiet => quiet.Value < now))
            {
                _quietUntil.TryRemove(old);
            }
        }
    }

    /// <summary>Waits, for a short while at most, until the events so far are stored.</summary>
    public async Task FlushAsync()
    {
        var stored = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        if (_waiting.Writer.TryWrite(new(null, stored)))
        {
            await stored.Task.WaitAsync(FlushPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await FlushAsync();
        _waiting.Writer.TryComplete();
        await base.StopAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var nextPrune = DateTimeOffset.MinValue;
        while (await _waiting.Reader.WaitToReadAsync(CancellationToken.None))
        {
            List<Item> batch = [];
            while (batch.Count < MaxBatch && _waiting.Reader.TryRead(out var item))
            {
                batch.Add(item);
            }

            await StoreAsync([.. batch.Select(item => item.Event).OfType<AuditEvent>()], stoppingToken);
            if (!stoppingToken.IsCancellationRequested && DateTimeOffset.UtcNow is var now && now > nextPrune)
            {
                nextPrune = now.AddHours(1);
                var cutoff = settings.AuditRetention < now - DateTimeOffset.UnixEpoch ? now - settings.AuditRetention : DateTimeOffset.UnixEpoch;
                await store.DeleteBeforeAsync(cutoff).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            batch.ForEach(item => item.Stored?.SetResult());
        }
    }

    /// <summary>PostgreSQL refuses a NUL, which would block the trail for good.</summary>
    private static string Storable(string text) =>
        string.Concat(text.EnumerateRunes().Take(MaxTextLength).Select(rune => rune.Value == 0 ? "\uFFFD" : rune.ToString()));

    private async Task StoreAsync(List<AuditEvent> events, CancellationToken stopping)
    {
        for (var failures = 0; events.Count > 0 && !stopping.IsCancellationRequested; failures++)
        {
            try
            {
                await store.AppendAsync(_writer, events);
                return;
            }
            catch (Exception error)
            {
                LogWaiting(failures == 0 ? LogLevel.Warning : LogLevel.Debug, error.Message);
                await Task.Delay(RetryPause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        events.ForEach(LogUnstored);
    }

    [LoggerMessage("Audit events wait in memory: {Cause}")]
    private partial void LogWaiting(LogLevel level, string cause);

    [LoggerMessage(LogLevel.Error, "An audit event could not be stored: {Event}")]
    private partial void LogUnstored(AuditEvent @event);

    /// <summary>An event, or a mark that tells when all before it are stored.</summary>
    private sealed record Item(AuditEvent? Event, TaskCompletionSource? Stored);
}
