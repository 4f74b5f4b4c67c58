using System.Diagnostics;
using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Searching;
using ExpectGrid.Engine.Views;
using ExpectGrid.Protocol;
using ExpectGrid.Worker.Sessions;
using ExpectGrid.Worker.Sessions.Calls;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Worker.Searching;

[PinnedPlacement]
internal sealed class LogSearchGrain(SessionHost host) : Grain, ILogSearchGrain
{
    // Off the grain's scheduler, so that searches run side by side. Not through the session's grain, where each search would postpone an idle session's end.
    public ValueTask<SearchProgress> SearchAsync(Session session, Pattern pattern, long from, int most, TimeSpan hold) => new(Task.Run(async () =>
    {
        try
        {
            var search = new LineSearch(RequestReader.Read(pattern), session.Encoding == "" ? TextCodec.Utf8Codec : TextCodec.Named(session.Encoding));
            return await ScanAsync(await host.GetAsync(session.Id), session, search, from, most, hold);
        }
        catch (EngineException error)
        {
            throw Refusals.Of(error);
        }
    }));

    private static async Task<SearchProgress> ScanAsync(HostedSession log, Session session, LineSearch search, long from, int most, TimeSpan hold)
    {
        var clock = Stopwatch.StartNew();
        var hits = new List<SearchHit>();
        using var unsearched = new Unsearched(from);
        var position = new LogPosition { Offset = from };
        while (true)
        {
            var page = await log.ReadLogAsync(new() { Session = session.Id, From = position }, TimeSpan.Zero);
            position = page.Next;
            unsearched.Add(page);
            var last = page.CaughtUp || page.Complete;
            var (lines, done) = await search.SearchAsync(unsearched.Bytes, last, most - hits.Count);
            hits.AddRange(lines.Select(line => new SearchHit
            {
                SessionId = session.Id,
                SessionName = session.Name,
                Offset = unsearched.Start + line.Offset,
                LineEndOffset = unsearched.Start + line.LineEnd,
                Time = unsearched.TimeAt(line.Offset),
                Before = line.Before,
                Match = line.Match,
                After = line.After,
                Truncated = line.Truncated,
            }));
            unsearched.Drop(done);
            if (last && unsearched.Bytes.IsEmpty)
            {
                return new([.. hits], null);
            }

            if (hits.Count == most || (clock.Elapsed > hold && unsearched.Start > from))
            {
                return new([.. hits], unsearched.Start);
            }
        }
    }

    /// <summary>Output that has been read and not yet searched, with its times.</summary>
    private sealed class Unsearched(long start) : IDisposable
    {
        private readonly MemoryStream _bytes = new();
        private readonly List<(long Offset, Timestamp Time)> _times = [];

        public long Start { get; private set; } = start;

        public ReadOnlyMemory<byte> Bytes => _bytes.GetBuffer().AsMemory(0, (int)_bytes.Length);

        public void Add(LogPage page)
        {
            foreach (var entry in page.Entries.Where(entry => entry.KindCase == LogEntry.KindOneofCase.Output))
            {
                if (entry.Offset != Start + _bytes.Length)
                {
                    // The log has dropped what came between.
                    _bytes.SetLength(0);
                    Start = entry.Offset;
                }

                _bytes.Write(entry.Output.Span);
                _times.Add((entry.Offset, entry.Time));
            }
        }

        public Timestamp TimeAt(int index) => _times.FindLast(mark => mark.Offset <= Start + index).Time;

        public void Drop(int count)
        {
            Bytes[count..].CopyTo(_bytes.GetBuffer());
            _bytes.SetLength(_bytes.Length - count);
            Start += count;
            _times.RemoveRange(0, Math.Max(0, _times.FindLastIndex(mark => mark.Offset <= Start)));
        }

        public void Dispose() => _bytes.Dispose();
    }
}
