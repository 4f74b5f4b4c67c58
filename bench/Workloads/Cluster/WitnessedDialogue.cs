using System.Text;

namespace ExpectGrid.Bench.Workloads.Cluster;

/// <summary>A session whose program writes down, in files that the grid never sees, each start, each line that it reads and each that it prints.</summary>
internal sealed class WitnessedDialogue(string name, string folder, Faults faults)
{
    // It writes a line down before it prints it, so the log can never have more than the notes.
    private const string Script = """
        stty -echo; echo >> "$0.started"; : >> "$0.read"; echo ready >> "$0.printed"; echo ready
        while read -r word number; do
            echo "$word $number" >> "$0.read"
            [ "$word" = exit ] && exit "$number"
            [ "$number" = 0 ] || { seq -f "$word %g" "$number" >> "$0.printed"; seq -f "$word %g" "$number"; }
            echo "$word done" >> "$0.printed"; echo "$word done"
        done
        """;

    private readonly List<string> _sent = [];
    private readonly StringBuilder _consumed = new();
    private readonly StringBuilder _watched = new();
    private int _answered;
    private int _exitCode;

    /// <summary>What the caller was told.</summary>
    public SessionInfo End { get; private set; } = null!;

    public int Sends => _sent.Count;

    public TimeSpan LongestExchange { get; private set; }

    public TimeSpan TimeToLoss { get; private set; }

    private string Notes => Path.Combine(folder, name);

    /// <summary>Talks to the program until it is over. Throws if an error or an end has no fault to explain it.</summary>
    public async Task HoldAsync(GridClient grid, Random random, CancellationToken enough)
    {
        var (began, exchanges, pause) = (DateTime.UtcNow, random.Next(10, 200), random.Next(1, 30));
        _exitCode = random.Next(100);
        var session = await SpawnAsync(grid);
        var worker = (await session.GetInfoAsync(CancellationToken.None)).Worker;
        var watching = CopyOutputAsync(session.WatchAsync(cancellationToken: CancellationToken.None), _watched);
        GridException? broken = null;
        try
        {
            await ExchangeAsync(session, worker, null, "ready\n");
            while (_sent.Count < exchanges && !enough.IsCancellationRequested)
            {
                var word = $"line{_sent.Count}";
                await ExchangeAsync(session, worker, $"{word} {(random.Next(25) == 0 ? random.Next(10_000) : 0)}", $"{word} done\n");
                await Task.Delay(pause, CancellationToken.None);
            }

            _sent.Add($"exit {_exitCode}");
            await session.SendLineAsync(_sent[^1], cancellationToken: CancellationToken.None);
        }
        catch (GridException error)
        {
            broken = error;
        }

        Check(broken is null or { Reason: "SESSION_LOST" or "SESSION_ENDED" } or ExpectException { Result.Outcome: Outcome.Eof }, $"a call failed with {broken?.Reason}: {broken?.Message}");
        End = await session.WaitAsync(cancellationToken: CancellationToken.None);
        if (End.State == SessionState.Lost)
        {
            var death = faults.Began(worker, Harm.Death, began);
            Check(death is not null && End is { ExitCode: null, Signal: null }, $"it is lost on {worker}, which did not die, or has a status: {End}");
            TimeToLoss = DateTime.UtcNow - death!.Value;
        }
        else if (End.ExitCode is null)
        {
            Check(End.Signal is not null && faults.Began(worker, Harm.Drain, began) is not null, $"it was closed on {worker}, which did not drain: {End}");
        }
        else
        {
            Check(End.ExitCode == _exitCode, $"its exit code is {End.ExitCode}, not {_exitCode}");
        }

        await watching;
    }

    /// <summary>For when all is mended and all logs are shipped.</summary>
    public async Task CheckAsync(GridClient grid)
    {
        var session = grid.Session(End.Id);
        var (record, log) = (await session.GetInfoAsync(), new StringBuilder());
        var logged = await CopyOutputAsync(session.ReadLogAsync(), log);
        Check((record.State, record.ExitCode, record.Signal) == (End.State, End.ExitCode, End.Signal), $"it has two ends: {End}, and then {record}");
        Check(logged is not null && (logged.State, logged.ExitCode, logged.Signal) == (End.State, End.ExitCode, End.Signal), $"its log ends with {logged}, and its record is {record}");
        Check(record.LogBytes == log.Length, $"its record counts {record.LogBytes} bytes, and its log has {log.Length}");

        var (output, exited) = (log.ToString(), End.ExitCode is not null);
        var (printed, read) = (Note("printed").Replace("\n", "\r\n", StringComparison.Ordinal), Note("read").Split('\n')[..^1]);
        Check(Note("started").Length <= 1, "its program started twice");
        Check(read.SequenceEqual(_sent.Take(read.Length)) && read.Length >= (exited ? _sent.Count : _answered), $"its program read {read.Length} lines, of {_sent.Count} sent and {_answered} answered, or other ones");
        CheckPart("its log", output, "what the program printed", printed, whole: exited);
        CheckPart("what a watcher saw", _watched.ToString(), "its log", output, whole: End.State != SessionState.Lost);
        CheckPart("what the waits returned", _consumed.Replace("\n", "\r\n").ToString(), "its log", output, whole: exited);
    }

    private static async Task<EndEntry?> CopyOutputAsync(IAsyncEnumerable<LogEntry> log, StringBuilder text)
    {
        EndEntry? end = null;
        await foreach (var entry in log)
        {
            text.Append(entry is OutputEntry output ? Encoding.Latin1.GetString(output.Data.Span) : "");
            end = entry as EndEntry;
        }

        return end;
    }

    private async Task<GridSession> SpawnAsync(GridClient grid)
    {
        while (true)
        {
            var asked = DateTime.UtcNow;
            try
            {
                return await grid.SpawnAsync(["sh", "-c", Script, Notes], new() { RequestId = name });
            }
            catch (GridException error) when (error.Reason == "DATABASE_UNAVAILABLE" && faults.Began(Faults.Database, Harm.Outage, asked.AddSeconds(-5)) is not null)
            {
                await Task.Delay(500);
            }
        }
    }

    private async Task ExchangeAsync(GridSession session, string worker, string? line, string answer)
    {
        var began = DateTime.UtcNow;
        _sent.AddRange(line is null ? [] : [line]);
        var result = await (line is null ? session.ExpectAsync(answer) : session.SendAndExpectAsync(Input.Line(line), answer));
        _consumed.Append(result.Before).Append(result.Match);
        _answered = _sent.Count;
        var time = DateTime.UtcNow - began;
        if (time > LongestExchange && (faults.Began(worker, Harm.Delay, began) ?? faults.Began(worker, Harm.Death, began) ?? faults.Began(Faults.Gateway, Harm.Delay, began)) is null)
        {
            LongestExchange = time;
        }
    }

    private string Note(string kind) => File.Exists($"{Notes}.{kind}") ? File.ReadAllText($"{Notes}.{kind}") : "";

    private void CheckPart(string partName, string part, string allName, string all, bool whole) => Check(
        whole ? part == all : all.StartsWith(part, StringComparison.Ordinal),
        $"{partName} ({part.Length} bytes) differs from {allName} ({all.Length} bytes) at {part.AsSpan().CommonPrefixLength(all)}: {End}");

    private void Check(bool condition, string otherwise) => Trial.Check(condition, $"dialogue {name}: {otherwise}");
}
