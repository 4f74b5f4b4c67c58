using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using ExpectGrid.Storage.Sessions;
using ExpectGrid.Storage.Shipping;
using ExpectGrid.Storage.Tests.Sessions;
using Google.Protobuf;
using ZstdSharp;

namespace ExpectGrid.Storage.Tests.Shipping;

public sealed class ShippingTests(Databases databases) : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Compressor _zstd = new();
    private readonly SessionRecord _record = Records.Running("s");
    private ShipCursor[] _cursors = ShipCursor.After(default);
    private Database _database = null!;
    private LogChunkStore _store = null!;

    public void Dispose()
    {
        _zstd.Dispose();
        _folder.Dispose();
    }

    [Theory, OnEachEngine]
    public async Task A_shipped_log_reads_as_the_original_whatever_writes_were_repeated_or_came_late(string engine)
    {
        using var logs = await StartAsync(engine, limit: 1 << 30);
        var log = logs.Create("s");
        var random = new Random(1);
        var late = new List<LogChunk>();
        for (var step = 0; step < 150; step++)
        {
            var bytes = new byte[step % 40 == 7 ? 700_000 : random.Next(1, 900)];
            random.NextBytes(bytes);
            if (random.Next(2) == 0)
            {
                log.Append(bytes);
            }
            else
            {
                log.Record(new() { Input = new() { Data = ByteString.CopyFrom(bytes) } });
            }

            switch (random.Next(8))
            {
                case 0 when _cursors[step % 2].Cut(log, log.Extent(), _zstd) is var (unconfirmed, _):
                    await _store.WriteAsync([unconfirmed]);
                    late.Add(unconfirmed);
                    break;
                case 1:
                    _cursors = ShipCursor.After(await _store.ExtentAsync("s"));
                    break;
                case 2 or 3:
                    await ShipAsync(log);
                    break;
            }
        }

        await ShipAsync(log);
        await Task.WhenAll(late.Select(chunk => _store.WriteAsync([chunk])));

        Assert.NotEmpty(late);
        Assert.Equal(log.Extent(), await _store.ExtentAsync("s"));
        var (original, shipped) = (await ReadAsync(log), await ReadAsync(await _store.OpenAsync("s")));
        Assert.Equal(OutputOf(original), OutputOf(shipped));
        Assert.Equal(original.Where(entry => entry.Input is not null), shipped.Where(entry => entry.Input is not null));
    }

    [Theory, OnEachEngine]
    public async Task Keystrokes_share_a_row_and_text_is_compressed_and_both_go_with_the_session(string engine)
    {
        using var logs = await StartAsync(engine, limit: 1 << 30);
        var log = logs.Create("s");
        Task<long> NumberAsync(Sql expression) => _database.FirstAsync($"SELECT {expression} FROM log_chunks", row => row.GetInt64(0));
        for (var key = 0; key < 30; key++)
        {
            log.Append("x"u8);
            await ShipAsync(log);
        }

        Assert.Equal(2, await NumberAsync($"count(*)"));

        log.Append(new byte[1 << 20]);
        await ShipAsync(log);
        Assert.InRange(await NumberAsync($"sum(length(data))"), 1, 10_000);

        await new SessionStore(_database).DeleteAsync("s");
        log.Append("late"u8);
        await ShipAsync(log);
        Assert.Equal(0, await NumberAsync($"count(*)"));
    }

    [Theory, OnEachEngine]
    public async Task What_a_log_dropped_at_its_limit_is_dropped_in_the_database_too(string engine)
    {
        using var logs = await StartAsync(engine, limit: 64 << 10);
        var log = logs.Create("s");
        var bytes = new byte[400_000];
        new Random(2).NextBytes(bytes);
        foreach (var (index, piece) in bytes.Chunk(1000).Index())
        {
            log.Append(piece);
            await (index is < 10 or > 300 ? ShipAsync(log) : Task.CompletedTask);
        }

        var entries = await ReadAsync(await _store.OpenAsync("s"));

        Assert.InRange(bytes.Length - entries[0].Gap.Size, 48 << 10, 72 << 10);
        Assert.Equal(bytes[(int)entries[0].Gap.Size..], OutputOf(entries));
    }

    private static byte[] OutputOf(List<LogEntry> entries) => [.. entries.SelectMany(entry => entry.Output)];

    private async Task<LogFolder> StartAsync(string engine, long limit)
    {
        _store = new LogChunkStore(_database = await databases.OpenAsync(engine));
        await new SessionStore(_database).InsertAsync(_record);
        return new LogFolder(_folder.Path, limit);
    }

    private async Task ShipAsync(SessionLog log)
    {
        for (var part = 0; part < _cursors.Length; part++)
        {
            while (_cursors[part].Cut(log, log.Extent(), _zstd) is var (chunk, after))
            {
                await _store.WriteAsync([chunk]);
                _cursors[part] = after;
            }
        }
    }

    private async Task<List<LogEntry>> ReadAsync(ILogSource source)
    {
        var entries = new List<LogEntry>();
        for (var page = new LogPage(); !page.CaughtUp; entries.AddRange(page.Entries))
        {
            page = await LogPager.ReadAsync(source, _record.Session, new() { From = page.Next });
        }

        return entries;
    }
}
