namespace ExpectGrid.Grid.Tests.Cluster;

/// <summary>
/// A conversation that goes on beside a fault. The program numbers the lines that it reads,
/// so a send that is lost or repeated, and a byte that is lost or doubled, both show.
/// </summary>
internal sealed class Talk
{
    public const string Program = """stty -echo; echo ready; n=0; while read -r line; do n=$((n+1)); echo "$n:$line"; done; exit 7""";

    private readonly Task _talking;
    private readonly Task<string> _watched;
    private volatile int _exchanges;
    private volatile bool _finishing;

    private Talk(GridSession session, TimeSpan pause)
    {
        Session = session;
        _watched = session.WatchAsync().OutputAsync();
        _talking = TalkAsync(pause);
    }

    public GridSession Session { get; }

    /// <summary>All that the program has printed, if nothing went wrong.</summary>
    public string Transcript => "ready\r\n" + string.Concat(Enumerable.Range(1, _exchanges).Select(n => $"{n}:line{n}\r\n"));

    /// <param name="pause">Between exchanges, in milliseconds.</param>
    public static async Task<Talk> StartAsync(GridClient client, string? pool = null, int pause = 50)
    {
        var session = await client.SpawnScriptAsync(Program, new() { Pool = pool });
        await session.ExpectAsync("ready\n");
        return new Talk(session, TimeSpan.FromMilliseconds(pause));
    }

    /// <summary>Returns after some further exchanges, and throws what broke the conversation.</summary>
    public async Task GoesOnAsync(int exchanges = 5)
    {
        var goal = _exchanges + exchanges;
        await Eventually.True(() => _exchanges >= goal || _talking.IsCompleted);
        await (_talking.IsCompleted ? _talking : Task.CompletedTask);
    }

    /// <summary>Ends the program, and checks its status and what a watcher saw all along.</summary>
    public async Task FinishAsync()
    {
        _finishing = true;
        await _talking;
        await Session.SendAsync("\x04");
        Assert.Equal(7, (await Session.WaitAsync(Eventually.Limit)).ExitCode);
        Assert.Equal(Transcript, await _watched.WaitAsync(Eventually.Limit));
    }

    private async Task TalkAsync(TimeSpan pause)
    {
        while (!_finishing)
        {
            var n = _exchanges + 1;
            var reply = await Session.SendAndExpectAsync(Input.Line($"line{n}"), "\n");
            Assert.Equal($"{n}:line{n}", reply.Before);
            _exchanges = n;
            await Task.Delay(pause);
        }
    }
}
