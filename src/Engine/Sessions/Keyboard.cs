using ExpectGrid.Engine.Logs;

namespace ExpectGrid.Engine.Sessions;

/// <summary>Lets one person type alone. A hold lapses unless it is renewed, so a closed browser blocks no one for long.</summary>
internal sealed class Keyboard(ISessionLog log)
{
    private const long LapseMilliseconds = 15_000;

    private readonly Lock _lock = new();
    private Hold? _hold;

    /// <summary>Empty if no one has it.</summary>
    public string Holder => _hold?.Holder ?? "";

    /// <summary>Completes when the present hold is over.</summary>
    public Task Free => _hold?.Over.Task ?? Task.CompletedTask;

    public void Take(string holder, string key)
    {
        lock (_lock)
        {
            if (_hold is null)
            {
                _hold = new(holder, key);
                log.Record(new KeyboardHeld(holder));
                _ = LapseAsync(_hold);
            }
            else if (!Renew(key))
            {
                throw new EngineException(Fault.FailedPrecondition, "KEYBOARD_HELD", $"{_hold.Holder} has the keyboard. Try again when it is handed back.");
            }
        }
    }

    /// <summary>Returns whether this value holds the keyboard, and if so keeps it.</summary>
    public bool Renew(string key)
    {
        if (_hold is not { } hold || hold.Key != key)
        {
            return false;
        }

        hold.Renewed = Environment.TickCount64;
        return true;
    }

    /// <param name="key">Null ends any hold.</param>
    public void Release(string? key)
    {
        lock (_lock)
        {
            if (_hold is { } hold && hold.Key == (key ?? hold.Key))
            {
                _hold = null;
                log.Record(new KeyboardHeld(""));
                hold.Over.SetResult();
            }
        }
    }

    private async Task LapseAsync(Hold hold)
    {
        while (!hold.Over.Task.IsCompleted)
        {
            var left = hold.Renewed + LapseMilliseconds - Environment.TickCount64;
            if (left <= 0)
            {
                Release(hold.Key);
                return;
            }

            await hold.Over.Task.WaitAsync(TimeSpan.FromMilliseconds(left)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private sealed record Hold(string Holder, string Key)
    {
        public long Renewed { get; set; } = Environment.TickCount64;

        public TaskCompletionSource Over { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
