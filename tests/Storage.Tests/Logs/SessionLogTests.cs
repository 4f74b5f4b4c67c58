using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Storage.Tests.Logs;

public sealed class SessionLogTests : IDisposable
{
    private static readonly Session Live = new() { Id = "s", State = SessionState.Running, CreateTime = new() };
    private static readonly Session Over = new(Live) { State = SessionState.Ended, ExitCode = 7, EndTime = new Timestamp { Seconds = 1 } };

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Pages_give_each_byte_and_event_once_and_in_order_also_after_reopening()
    {
        var (random, expected) = (new Random(1), new List<byte>());
        var notes = new List<(long Offset, string Text)>();
        using (var logs = new LogFolder(_folder.Path, 16 << 20))
        {
            var log = logs.Create("s");
            for (var i = 0; i < 400; i++)
            {
                var output = new byte[random.Next(30_000)];
                random.NextBytes(output);
                log.Append(output);
                expected.AddRange(output);
                for (var more = random.Next(3); more > 0; more--)
                {
                    notes.Add((expected.Count, $"{i}.{more}"));
                    log.Record(Note(notes[^1].Text));
                }
            }

            Check(await ReadAllAsync(log, Over));
        }

        Check(await ReadAllAsync(Reopen(), Over));

        void Check(List<LogEntry> entries)
        {
            Assert.True(expected.SequenceEqual(entries.SelectMany(entry => entry.Output)));
            Assert.Equal(notes, entries.Where(entry => entry.Note is not null).Select(entry => (entry.Offset, entry.Note.Text)));
            Assert.Equal(entries.Select(entry => entry.Offset).Order(), entries.Select(entry => entry.Offset));
            Assert.Equal(7, Assert.Single(entries, entry => entry.End is not null).End.ExitCode);
        }
    }

    [Fact]
    public async Task A_reader_from_an_offset_gets_what_follows_and_the_end_only_once()
    {
        using var logs = new LogFolder(_folder.Path, 1 << 20);
        var log = logs.Create("s");
        log.Append("one"u8);
        log.Record(Note("early"));
        log.Append("two"u8);
        log.Record(Note("late"));

        var first = await LogPager.ReadAsync(log, Live, new() { From = new() { Offset = 4 } });
        var second = await LogPager.ReadAsync(log, Over, new() { From = first.Next });
        var third = await LogPager.ReadAsync(log, Over, new() { From = second.Next });

        Assert.Equal(["wo", "late"], first.Entries.Select(entry => entry.Note?.Text ?? entry.Output.ToStringUtf8()));
        Assert.Equal((true, false), (first.CaughtUp, first.Complete));
        Assert.NotNull(Assert.Single(second.Entries).End);
        Assert.True(third is { Complete: true, Entries.Count: 0 });
    }

    [Fact]
    public async Task Output_keeps_the_time_at_which_it_came()
    {
        using var logs = new LogFolder(_folder.Path, 1 << 20);
        var log = logs.Create("s");
        log.Append("one"u8);
        var between = DateTime.UtcNow;
        await Eventually.True(() => DateTime.UtcNow - between > TimeSpan.FromMilliseconds(20));
        log.Append("two"u8);

        Assert.Equal([true, false], (await ReadAllAsync(log, Live)).Select(entry => entry.Time.ToDateTime() <= between));
    }

    [Fact]
    public async Task Past_its_limit_a_log_drops_its_oldest_part_and_tells_readers()
    {
        using var logs = new LogFolder(_folder.Path, 100_000);
        var log = logs.Create("s");
        for (var i = 0; i < 1000; i++)
        {
            log.Append(Enumerable.Repeat((byte)i, 1000).ToArray());
        }

        var entries = await ReadAllAsync(log, Live);

        var gap = entries[0].Gap.Size;
        Assert.InRange(gap, 900_000, 910_000);
        Assert.Equal(Enumerable.Range((int)gap, 1_000_000 - (int)gap).Select(offset => (byte)(offset / 1000)), entries.SelectMany(entry => entry.Output));
        Assert.Equal(1_000_000 - gap, Directory.GetFiles(_folder.PathOf("s"), "output.*").Sum(file => new FileInfo(file).Length));
    }

    [Fact]
    public async Task A_journal_that_was_cut_anywhere_still_gives_all_output_and_its_whole_events()
    {
        using (var logs = new LogFolder(_folder.Path, 1 << 20))
        {
            var log = logs.Create("s");
            foreach (var text in new[] { "a", "b", "c" })
            {
                log.Append("out"u8);
                log.Record(Note(text));
            }
        }

        var path = Directory.GetFiles(_folder.PathOf("s"), "journal.*").Single();
        var journal = await File.ReadAllBytesAsync(path);
        for (var length = 0; length < journal.Length; length++)
        {
            await File.WriteAllBytesAsync(path, journal[..length]);

            var entries = await ReadAllAsync(Reopen(), Over);

            Assert.Equal("outoutout", string.Concat(entries.Select(entry => entry.Output.ToStringUtf8())));
            Assert.StartsWith(string.Concat(entries.Select(entry => entry.Note?.Text)), "ab");
        }
    }

    [Fact]
    public async Task A_quiet_log_is_written_out_and_holds_no_descriptor()
    {
        using var logs = new LogFolder(_folder.Path, 1 << 20);
        var log = logs.Create("s");
        log.Record(Note("seen"));
        log.Append("out"u8);

        await Eventually.True(() => !Directory.GetFiles("/proc/self/fd").Any(IsOurs));

        Assert.Equal("seen", (await ReadAllAsync(Reopen(), Live))[0].Note.Text);
    }

    [Fact]
    public void Many_logs_that_are_written_at_once_share_a_bounded_number_of_descriptors()
    {
        using var logs = new LogFolder(_folder.Path, 1 << 20);
        var all = Enumerable.Range(0, SegmentedFile.MostOpen + 200).Select(index => logs.Create($"s{index}")).ToList();

        all.ForEach(log => log.Append("one "u8));
        all.ForEach(log => log.Append("two"u8));

        Assert.InRange(Directory.GetFiles("/proc/self/fd").Count(IsOurs), 0, SegmentedFile.MostOpen + 1);
        Assert.All(all, log =>
        {
            var read = new byte[16];
            Assert.Equal("one two"u8, read.AsSpan(0, log.Read(LogPart.Output, 0, read)));
        });
    }

    [Fact]
    public void A_log_of_a_newer_format_is_refused_and_left_alone()
    {
        Directory.CreateDirectory(_folder.PathOf("s"));
        File.WriteAllText(_folder.PathOf("s/format.2"), "");

        Assert.Equal("FORMAT_TOO_NEW", Assert.Throws<CallException>(Reopen).Reason);
        Assert.Single(Directory.GetFiles(_folder.PathOf("s")));
    }

    private bool IsOurs(string descriptor) => new FileInfo(descriptor).LinkTarget?.StartsWith(_folder.Path, StringComparison.Ordinal) == true;

    private static LogEntry Note(string text) => new() { Note = new() { Text = text } };

    private static async Task<List<LogEntry>> ReadAllAsync(ILogSource log, Session session)
    {
        var entries = new List<LogEntry>();
        for (var page = new LogPage(); !page.CaughtUp; entries.AddRange(page.Entries))
        {
            page = await LogPager.ReadAsync(log, session, new() { From = page.Next });
        }

        return entries;
    }

    private SessionLog Reopen()
    {
        using var logs = new LogFolder(_folder.Path, 16 << 20);
        return logs.Open("s")!;
    }
}
