using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using System.Threading.Channels;
using Renci.SshNet;
using Renci.SshNet.Messages.Connection;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>
/// One channel of a connection (RFC 4254), with flow control both ways. The window is given back only as output is
/// consumed, so a slow reader slows the server, and the connection's thread never waits.
/// </summary>
internal sealed class SshChannel
{
    private const int WindowBytes = 2 << 20, PacketBytes = 32 * 1024;

    private readonly SshConnection _connection;
    private readonly uint _number;
    private readonly Lock _gate = new();
    private readonly Queue<TaskCompletionSource<bool>> _replies = new();
    private readonly TaskCompletionSource<string?> _refusal = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // A waiting reader runs on the connection's thread, which saves a switch of threads for each reply.
    private readonly Channel<ArraySegment<byte>> _output = Channel.CreateUnbounded<ArraySegment<byte>>(new() { SingleReader = true, AllowSynchronousContinuations = true });

    private uint _remoteNumber;
    private int _remotePacketBytes;
    private long _remoteWindow;
    private int _window = WindowBytes;
    private TaskCompletionSource? _windowGrew;
    private Task _writing = Task.CompletedTask;
    private bool _closeSent;

    public SshChannel(SshConnection connection)
    {
        (_connection, _number) = (connection, connection.Session.NextChannelNumber());
        var session = connection.Session;
        session.ChannelOpenConfirmationReceived += On<ChannelOpenConfirmationMessage>(Opened);
        session.ChannelOpenFailureReceived += On<ChannelOpenFailureMessage>(failure => _refusal.TrySetResult(ServerText.Clean(failure.Description)));
        session.ChannelWindowAdjustReceived += On<ChannelWindowAdjustMessage>(adjust => GrowWindow(adjust.BytesToAdd));
        session.ChannelDataReceived += On<ChannelDataMessage>(data => Received(data.Data.AsSpan(data.Offset, data.Size)));
        session.ChannelExtendedDataReceived += On<ChannelExtendedDataMessage>(data => Received(data.Data));
        session.ChannelSuccessReceived += On<ChannelSuccessMessage>(_ => Replied(true));
        session.ChannelFailureReceived += On<ChannelFailureMessage>(_ => Replied(false));
        session.ChannelRequestReceived += On<ChannelRequestMessage>(Requested);
        session.ChannelEofReceived += On<ChannelEofMessage>(_ => EndOfOutput?.Invoke());
        session.ChannelCloseReceived += On<ChannelCloseMessage>(_ => End());
        _ = connection.Lost.ContinueWith(_ => End(), TaskScheduler.Default);
    }

    /// <summary>Called when the server will send no more data. A status may still follow.</summary>
    public Action? EndOfOutput { get; set; }

    /// <summary>How the program ended, once the server has said so.</summary>
    public ExitStatus? Status { get; private set; }

    /// <summary>Ends when the server has closed the channel, or the connection is gone.</summary>
    public Task Ended => _ended.Task;

    /// <summary>Returns the server's words if it refuses, and else null.</summary>
    public Task<string?> OpenAsync(ChannelOpenInfo kind, CancellationToken cancellation)
    {
        _ = _connection.PostAsync(new ChannelOpenMessage(_number, WindowBytes, PacketBytes, kind));
        return _refusal.Task.WaitAsync(cancellation);
    }

    /// <summary>Whether the server agrees. Requests go out in the order of the calls, so several can share one round trip.</summary>
    public Task<bool> AskAsync(string request, params object[] fields)
    {
        var reply = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_gate)
        {
            if (_closeSent)
            {
                return Task.FromResult(false);
            }

            _replies.Enqueue(reply);
            Post(new ChannelRequestMessage(_remoteNumber, SshMessages.Request(request, wantReply: true, fields)));
        }

        return reply.Task;
    }

    public void Tell(string request, params object[] fields) => Post(new ChannelRequestMessage(_remoteNumber, SshMessages.Request(request, wantReply: false, fields)));

    public async Task ReadToEndAsync(OutputSink sink)
    {
        var consumed = 0;
        while (await _output.Reader.WaitToReadAsync().ConfigureAwait(false))
        {
            while (_output.Reader.TryRead(out var chunk))
            {
                await sink(chunk).ConfigureAwait(false);
                ArrayPool<byte>.Shared.Return(chunk.Array!);
                consumed += chunk.Count;
                if (consumed >= WindowBytes / 4)
                {
                    Interlocked.Add(ref _window, consumed);
                    Post(new ChannelWindowAdjustMessage(_remoteNumber, (uint)consumed));
                    consumed = 0;
                }
            }
        }
    }

    /// <inheritdoc cref="ITransport.WriteAsync"/>
    public async ValueTask<int> WriteAsync(ReadOnlyMemory<byte> input, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        for (var wait = _writing; ; wait = WindowGrew())
        {
            await wait.WaitAsync(cancellation).ConfigureAwait(false);
            lock (_gate)
            {
                if (_closeSent)
                {
                    throw new IOException("The SSH channel is closed.");
                }

                if (_remoteWindow > 0)
                {
                    var count = (int)Math.Min(Math.Min(input.Length, _remotePacketBytes), _remoteWindow);
                    _remoteWindow -= count;
                    _writing = _connection.PostAsync(new ChannelDataMessage(_remoteNumber, input[..count].ToArray()));
                    return count;
                }
            }
        }
    }

    /// <summary>Hangs up. Output and a status may still arrive, until <see cref="Ended"/>.</summary>
    public void Close()
    {
        lock (_gate)
        {
            Post(new ChannelCloseMessage(_remoteNumber));
            _closeSent = true;
            GrowWindow(0);
        }
    }

    private EventHandler<MessageEventArgs<T>> On<T>(Action<T> handle)
        where T : ChannelMessage => (_, received) =>
        {
            if (received.Message.LocalChannelNumber == _number)
            {
                handle(received.Message);
            }
        };

    /// <summary>Nothing may follow a channel's close.</summary>
    private void Post(ChannelMessage message)
    {
        lock (_gate)
        {
            _ = _closeSent ? null : _connection.PostAsync(message);
        }
    }

    private Task WindowGrew()
    {
        lock (_gate)
        {
            return _remoteWindow > 0 || _closeSent ? Task.CompletedTask : (_windowGrew ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    private void Opened(ChannelOpenConfirmationMessage opened)
    {
        (_remoteNumber, _remotePacketBytes) = (opened.RemoteChannelNumber, (int)Math.Clamp(opened.MaximumPacketSize, 1, PacketBytes));
        GrowWindow(opened.InitialWindowSize);
        _refusal.TrySetResult(null);
    }

    private void GrowWindow(uint bytes)
    {
        lock (_gate)
        {
            _remoteWindow += bytes;
            _windowGrew?.SetResult();
            _windowGrew = null;
        }
    }

    private void Received(ReadOnlySpan<byte> data)
    {
        if (Interlocked.Add(ref _window, -data.Length) < -WindowBytes)
        {
            _connection.Abort("the connection was cut, because the server ignores flow control");
        }
        else if (!data.IsEmpty)
        {
            // The library reuses its buffer.
            var copy = ArrayPool<byte>.Shared.Rent(data.Length);
            data.CopyTo(copy);
            _output.Writer.TryWrite(new(copy, 0, data.Length));
        }
    }

    private void Replied(bool agreed)
    {
        lock (_gate)
        {
            if (_replies.TryDequeue(out var reply))
            {
                reply.SetResult(agreed);
            }
        }
    }

    private void Requested(ChannelRequestMessage request)
    {
        if (request.RequestData is [var wantsReply, .. var fields] && BinaryPrimitives.TryReadInt32BigEndian(fields, out var number) is var hasNumber)
        {
            Status = request.RequestName switch
            {
                "exit-status" when hasNumber => new(ExitCode: number),
                "exit-signal" when hasNumber && number > 0 && number <= fields.Length - 4 => new(Signal: ServerText.Clean(Encoding.ASCII.GetString(fields, 4, number))),
                _ => Status,
            };
            if (wantsReply != 0)
            {
                Post(new ChannelFailureMessage(_remoteNumber));
            }
        }
    }

    private void End()
    {
        lock (_gate)
        {
            Close();
            while (_replies.Count > 0)
            {
                Replied(false);
            }
        }

        _refusal.TrySetResult("the connection ended");
        _ended.TrySetResult();
        _output.Writer.TryComplete();
    }
}
