namespace ExpectGrid.Engine.Sessions;

/// <summary>A queue in which each caller's place is fixed at once, so that calls keep the order of their arrival.</summary>
internal sealed class Turns
{
    private Task _last = Task.CompletedTask;

    public Turn Take()
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        return new(Interlocked.Exchange(ref _last, done.Task), done);
    }
}

/// <summary>A place in the queue. Disposing gives it up, whether its turn has come or not.</summary>
internal readonly struct Turn(Task earlier, TaskCompletionSource done) : IDisposable
{
    /// <summary>Completes when all earlier callers are done.</summary>
    public Task Comes => earlier;

    public void Dispose()
    {
        if (earlier.IsCompleted)
        {
            done.TrySetResult();
        }
        else
        {
            _ = earlier.ContinueWith(static (_, next) => ((TaskCompletionSource)next!).TrySetResult(), done, TaskScheduler.Default);
        }
    }
}
