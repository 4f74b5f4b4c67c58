namespace ExpectGrid;

/// <summary>A session's keyboard, taken for a person. Disposing hands it back; so does the death of this process, within 15 s.</summary>
public sealed class KeyboardHold : IAsyncDisposable
{
    private readonly GridSession _session;
    private readonly string _keyboard;
    private readonly PeriodicTimer _renewals = new(TimeSpan.FromSeconds(4));
    private readonly Task _holding;

    internal KeyboardHold(GridSession session, string keyboard)
    {
        (_session, _keyboard) = (session, keyboard);
        _holding = HoldAsync();
    }

    /// <summary>Types as the holder, and returns the number of bytes.</summary>
    public Task<long> SendAsync(Input input, SendOptions? options = null, CancellationToken cancellationToken = default) =>
        _session.SendAsync(input, options, _keyboard, cancellationToken);

    /// <summary>Hands the keyboard back.</summary>
    public async ValueTask DisposeAsync()
    {
        _renewals.Dispose();
        // A grid that does not answer lets the hold lapse by itself.
        await Task.WhenAny(_holding, Task.Delay(TimeSpan.FromSeconds(5))).ConfigureAwait(false);
    }

    private async Task HoldAsync()
    {
        try
        {
            while (await _renewals.WaitForNextTickAsync().ConfigureAwait(false))
            {
                await _session.HoldKeyboardAsync(_keyboard, release: false, CancellationToken.None).ConfigureAwait(false);
            }

            await _session.HoldKeyboardAsync(_keyboard, release: true, CancellationToken.None).ConfigureAwait(false);
        }
        catch (Exception error) when (error is GridException or ObjectDisposedException)
        {
            // The session or the link is gone, and the hold with it. The holder's next send says so.
        }
    }
}
