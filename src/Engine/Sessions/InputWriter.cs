using System.Diagnostics;
using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Sessions;

/// <summary>Types into a session: each input whole, and in the order of the calls.</summary>
internal sealed class InputWriter(TerminalSession session)
{
    public const int MostBytes = 1 << 20;

    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestTimeout = TimeSpan.FromDays(40);
    private static readonly TimeSpan EchoPatience = TimeSpan.FromSeconds(1.5);

    // Input queues here while a person has the keyboard. That person's own input goes straight to the wire.
    private readonly Turns _arrivals = new();
    private readonly Turns _wire = new();

    /// <summary>What Enter sends.</summary>
    public string LineEnding { get; set; } = "\r";

    public Pace? Pace { get; set; }

    /// <summary>How many inputs were sent, apart from the terminal's own answers.</summary>
    public long Count { get; private set; }

    /// <summary>The last input was text with no Enter after it.</summary>
    public bool LineIsOpen { get; private set; }

    /// <summary>The end of the output when the last input was sent.</summary>
    public long LastInput { get; private set; }

    /// <summary>The end of the output when Ctrl-C was last sent.</summary>
    public long LastInterrupt { get; private set; } = -1;

    /// <summary>Throws if the input cannot be sent in this session's encoding, or is too large.</summary>
    public byte[] Encode(Input input)
    {
        var text = input.IsCursorKey && session.Screens.WantsApplicationKeys() ? input.Text.Replace('[', 'O') : input.Text;
        var content = input.Data is { } data ? data.Span : session.Codec.Encode(text);
        return content.Length <= MostBytes
            ? [.. content, .. input.Line ? session.Codec.Encode(LineEnding) : []]
            : throw new EngineException(Fault.InvalidArgument, "REQUEST_TOO_LARGE", $"The input has {content.Length:N0} bytes, and one send takes at most 1 MiB. Send it in parts, or copy it as a file.");
    }

    /// <summary>Returns the number of bytes, once the far end has accepted them all.</summary>
    public async Task<int> SendAsync(Input input, SendOptions options, CancellationToken cancellation)
    {
        var bytes = Encode(input);
        using var wire = options.Keyboard.Length > 0 && session.Keyboard.Renew(options.Keyboard) ? _wire.Take() : await ArriveAsync(cancellation);
        var pace = options.Pace ?? Pace;
        var timeout = options.Timeout ?? DefaultTimeout + (pace is null ? TimeSpan.Zero : 2 * pace.Delay * (bytes.Length / pace.ChunkBytes));
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation, session.Over);
        limit.CancelAfter(TimeSpan.FromTicks(Math.Clamp(timeout.Ticks, TimeSpan.TicksPerMillisecond * 50, LongestTimeout.Ticks)));
        var sent = 0;
        try
        {
            await wire.Comes.WaitAsync(limit.Token);
            var transport = session.Transport;
            if (input.IsSecret)
            {
                await EchoOffAsync(transport, limit.Token);
                session.Secrets.AddTyped(input.Text);
            }

            transport.CheckInput(bytes);
            Note(input, bytes, options);
            while (sent < bytes.Length)
            {
                sent += await transport.WriteAsync(bytes.AsMemory(sent, Math.Min(pace?.ChunkBytes ?? int.MaxValue, bytes.Length - sent)), limit.Token);
                if (pace is not null)
                {
                    // The pause after the last write spaces this input from the next, and cannot fail it.
                    await Task.Delay(pace.Delay, limit.Token).ConfigureAwait(sent < bytes.Length ? ConfigureAwaitOptions.None : ConfigureAwaitOptions.SuppressThrowing);
                }
            }

            return sent;
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException || (error is OperationCanceledException && session.Over.IsCancellationRequested))
        {
            throw await session.EndedErrorAsync();
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            var accepted = input.IsSecret ? "only part of the secret" : $"{sent:N0} of {bytes.Length:N0} bytes";
            throw new EngineException(Fault.DeadlineExceeded, "SEND_TIMEOUT",
                $"The far end accepted {accepted} in {timeout.TotalSeconds:0.###} s. It is not reading its input. Wait for its prompt first, or close the session.");
        }
    }

    /// <summary>Types what a terminal would answer by itself. It is no one's input, and waits for no keyboard.</summary>
    public async Task AnswerAsync(string answer)
    {
        using var wire = _wire.Take();
        await wire.Comes;
        try
        {
            for (ReadOnlyMemory<byte> rest = session.Codec.Encode(answer); !rest.IsEmpty;)
            {
                rest = rest[await session.Transport.WriteAsync(rest, session.Over)..];
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException or OperationCanceledException or EngineException)
        {
            // The program that asked is gone.
        }
    }

    // A program that prints its question before it turns echo off also discards what was typed in between.
    // The kernel gives no notice of the change, so this looks for it.
    private static async Task EchoOffAsync(ITransport transport, CancellationToken cancellation)
    {
        for (var started = Stopwatch.GetTimestamp(); transport.Echoes == true && Stopwatch.GetElapsedTime(started) < EchoPatience;)
        {
            await Task.Delay(5, cancellation);
        }
    }

    private async ValueTask<Turn> ArriveAsync(CancellationToken cancellation)
    {
        using var arrival = _arrivals.Take();
        await arrival.Comes.WaitAsync(cancellation);
        while (session.Keyboard.Free is { IsCompleted: false } free)
        {
            await free.WaitAsync(cancellation);
        }

        return _wire.Take();
    }

    private void Note(Input input, byte[] bytes, SendOptions options)
    {
        Count++;
        Traffic.Input.Add(input.IsSecret ? 0 : bytes.Length);
        LastInput = session.Transcript.End;
        LineIsOpen = bytes is [.., >= (byte)' ' and not 0x7f] && bytes[0] != '\e';
        LastInterrupt = bytes.Contains((byte)3) ? session.Transcript.End : LastInterrupt;
        var recorded = session.Options.RecordInput && !input.IsSecret && !options.Unrecorded
            ? input.Data is null ? Encode(input with { Text = session.Secrets.Redact(input.Text) }) : bytes
            : null;
        session.Log.Record(new InputSent(options.Sender, input.IsSecret ? 0 : bytes.Length, recorded, input.IsSecret));
    }
}
