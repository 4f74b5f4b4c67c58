namespace ExpectGrid.Gateway.Sessions;

/// <summary>
/// Makes the calls of one stream start in order on each session. Orleans may reorder calls that are under way together,
/// so a call is sent only when the one before it is known to have started. A call that finds none pending pays nothing.
/// </summary>
internal sealed class CallOrder
{
    private readonly Lock _lock = new();

    // By session id: the newest call that is pending.
    private readonly Dictionary<string, Turn> _newest = [];

    /// <summary>Must be called in the order of arrival. Dispose the turn when the call has its result.</summary>
    public Turn Join(SessionCall call)
    {
        lock (_lock)
        {
            return _newest[call.Route.Id] = new Turn(this, call, _newest.GetValueOrDefault(call.Route.Id));
        }
    }

    private void Leave(string session, Turn turn)
    {
        lock (_lock)
        {
            if (_newest.GetValueOrDefault(session) == turn)
            {
                _newest.Remove(session);
            }
        }
    }

    internal sealed class Turn(CallOrder order, SessionCall call, Turn? previous) : IDisposable
    {
        private readonly TaskCompletionSource _over = new(TaskCreationOptions.RunContinuationsAsynchronously);

        /// <summary>Completes when the call may be sent.</summary>
        public Task Ready { get; } = previous?.StartedAsync() ?? Task.CompletedTask;

        public void Dispose()
        {
            order.Leave(call.Route.Id, this);
            _over.TrySetResult();
        }

        private async Task StartedAsync()
        {
            await Ready;
            if (_over.Task.IsCompleted || call.Request.Wait is not null)
            {
                // A wait for the end changes nothing, so no one can tell when it started.
                return;
            }

            // A repeat joins the call, or starts it if it overtakes. A call that cannot be repeated is always brief.
            var repeat = call.RequestId is null ? _over.Task : call.StartAsync().AsTask();
            if (!(await Task.WhenAny(repeat, _over.Task)).IsCompletedSuccessfully)
            {
                await _over.Task;
            }
        }
    }
}
