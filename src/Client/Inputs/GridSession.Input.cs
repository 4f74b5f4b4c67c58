using ExpectGrid.Connections;

namespace ExpectGrid;

public sealed partial class GridSession
{
    /// <summary>Types into the session, and returns the number of bytes once the far end has accepted them all.</summary>
    public Task<long> SendAsync(Input input, SendOptions? options = null, CancellationToken cancellationToken = default) =>
        SendAsync(input, options, keyboard: "", cancellationToken);

    /// <summary>Types text and then Enter.</summary>
    public Task<long> SendLineAsync(string text, CancellationToken cancellationToken = default) => SendAsync(Input.Line(text), null, cancellationToken);

    /// <summary>Types a secret and then Enter. The secret is masked in all later output.</summary>
    public Task<long> SendLineAsync(Secret secret, CancellationToken cancellationToken = default) => SendAsync(Input.Line(secret), null, cancellationToken);

    /// <summary>Takes the keyboard for a person. Until the hold is disposed, all input but the hold's own waits.</summary>
    public async Task<KeyboardHold> HoldKeyboardAsync(CancellationToken cancellationToken = default)
    {
        var keyboard = Guid.NewGuid().ToString("N");
        await HoldKeyboardAsync(keyboard, release: false, cancellationToken).ConfigureAwait(false);
        return new KeyboardHold(this, keyboard);
    }

    internal Task HoldKeyboardAsync(string keyboard, bool release, CancellationToken cancellation) =>
        CallAsync(new() { HoldKeyboard = new() { Session = Id, Keyboard = keyboard, Release = release } }, cancellation);

    internal async Task<long> SendAsync(Input input, SendOptions? options, string keyboard, CancellationToken cancellation)
    {
        var request = new Wire.SendRequest
        {
            Session = Id,
            RequestId = options?.RequestId ?? Grid.NewRequestId(),
            Input = input.ToWire(),
            Timeout = options?.Timeout.ToWire(),
            Pace = options?.Pace?.ToWire(),
            Keyboard = keyboard,
        };
        return (await CallAsync(new() { Send = request }, cancellation).ConfigureAwait(false)).Send.BytesSent;
    }
}
