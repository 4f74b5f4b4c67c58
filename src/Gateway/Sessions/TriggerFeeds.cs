namespace ExpectGrid.Gateway.Sessions;

/// <summary>The triggers whose matches one stream is sending.</summary>
internal sealed class TriggerFeeds
{
    private readonly Lock _lock = new();
    private readonly Dictionary<(string Session, string Name), Feed> _feeds = [];

    /// <param name="follow">Sends the matches until the task that it is given is over.</param>
    public void Start(string session, string name, Func<Task, Task> follow)
    {
        var feed = new Feed();
        Feed? earlier;
        lock (_lock)
        {
            _feeds.Remove((session, name), out earlier);
            _feeds.Add((session, name), feed);
        }

        _ = RunAsync();

        async Task RunAsync()
        {
            await (earlier?.EndAsync() ?? Task.CompletedTask);
            await follow(feed.Until.Task).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            lock (_lock)
            {
                if (_feeds.GetValueOrDefault((session, name)) == feed)
                {
                    _feeds.Remove((session, name));
                }
            }

            feed.Done.SetResult();
        }
    }

    /// <summary>Returns when the trigger's matches so far are sent.</summary>
    public Task EndAsync(string session, string name)
    {
        lock (_lock)
        {
            return _feeds.GetValueOrDefault((session, name))?.EndAsync() ?? Task.CompletedTask;
        }
    }

    public Task EndAllAsync()
    {
        lock (_lock)
        {
            return Task.WhenAll(_feeds.Values.Select(feed => feed.EndAsync()));
        }
    }

    private sealed class Feed
    {
        public TaskCompletionSource Until { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Task EndAsync()
        {
            Until.TrySetResult();
            return Done.Task;
        }
    }
}
