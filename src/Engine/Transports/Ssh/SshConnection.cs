using System.Net.Sockets;
using System.Threading.Channels;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Messages;
using Renci.SshNet.Messages.Transport;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>A connection to an SSH server. It sends without blocking its callers, and notices when the server is gone.</summary>
internal sealed class SshConnection : IAsyncDisposable
{
    private const int ProbesPerTimeout = 4;

    private readonly Socket _socket;
    private readonly SshConnection? _jump;
    private readonly Channel<(Message Message, TaskCompletionSource Sent)> _outbox = Channel.CreateUnbounded<(Message, TaskCompletionSource)>(new() { SingleReader = true });
    private readonly TaskCompletionSource<string> _lost = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lazy<Task> _disposal;
    private volatile bool _answersProbes;
    private int _unansweredProbes;

    public SshConnection(SshTarget target, Session session, Socket socket, SshConnection? jump)
    {
        (Target, Session, _socket, _jump) = (target, session, socket, jump);
        _disposal = new(() => Task.Run(ReleaseAsync));
        session.ErrorOccured += (_, error) => Abort($"the connection was lost: {ServerText.Clean(error.Exception.Message)}");
        session.Disconnected += (_, _) => Abort("the server closed the connection");
        session.RequestSuccessReceived += (_, _) => Heard(answer: true);
        session.RequestFailureReceived += (_, _) => Heard(answer: true);
        session.ChannelDataReceived += (_, _) => Heard(answer: false);
        session.ChannelWindowAdjustReceived += (_, _) => Heard(answer: false);
        _ = Task.Run(SendAllAsync);
    }

    public SshTarget Target { get; }

    public Session Session { get; }

    /// <summary>Ends, with the reason, when the connection is gone.</summary>
    public Task<string> Lost => _lost.Task;

    /// <summary>Queues a message. The task ends when the socket has it, or when the connection is gone.</summary>
    public Task PostAsync(Message message)
    {
        var sent = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        return _outbox.Writer.TryWrite((message, sent)) ? sent.Task : Task.CompletedTask;
    }

    /// <summary>Probes a silent server. One that has never answered a probe, as some devices do not, is left to TCP's own keep-alive.</summary>
    public async Task WatchAsync()
    {
        if (Target.DeadPeerTimeout <= TimeSpan.Zero)
        {
            return;
        }

        using var timer = new PeriodicTimer(Target.DeadPeerTimeout / ProbesPerTimeout);
        _ = Lost.ContinueWith(_ => timer.Dispose(), TaskScheduler.Default);
        _ = PostAsync(SshMessages.Probe());
        while (await timer.WaitForNextTickAsync().ConfigureAwait(false))
        {
            if (!_answersProbes)
            {
                continue;
            }

            if (Interlocked.Increment(ref _unansweredProbes) > ProbesPerTimeout)
            {
                Abort($"the connection was lost: {Target} has not answered for {Target.DeadPeerTimeout.TotalSeconds:0.###} s");
            }

            _ = PostAsync(SshMessages.Probe());
        }
    }

    /// <summary>Cuts the connection, which frees each thread that waits on it. The first reason stands.</summary>
    public void Abort(string reason)
    {
        _lost.TrySetResult(_jump is { Lost.IsCompleted: true } ? $"at the jump host, {_jump.Lost.Result}" : reason);
        _outbox.Writer.TryComplete();
        try
        {
            _socket.Shutdown(SocketShutdown.Both);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // It is cut already.
        }
    }

    public ValueTask DisposeAsync() => new(_disposal.Value);

    private void Heard(bool answer)
    {
        _answersProbes |= answer;
        Volatile.Write(ref _unansweredProbes, 0);
    }

    private async Task SendAllAsync()
    {
        await foreach (var (message, sent) in _outbox.Reader.ReadAllAsync())
        {
            try
            {
                if (!Lost.IsCompleted)
                {
                    Session.Send(message);
                }
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                // The listener may still hold the last output and the status, and reports a closed socket itself after them.
                if (error is not (SocketException or SshConnectionException))
                {
                    Abort($"the connection was lost: {ServerText.Clean(error.Message)}");
                }
            }

            sent.SetResult();
        }
    }

    private async Task ReleaseAsync()
    {
        // Without a goodbye, servers log an error. A full socket must not hold up the close.
        if (Session.ConnectionInfo.IsAuthenticated)
        {
            await PostAsync(new DisconnectMessage(DisconnectReason.ByApplication, "closed"))
                .WaitAsync(TimeSpan.FromSeconds(1)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Abort("the connection was closed");
        try
        {
            Session.Dispose();
        }
        catch (Exception error) when (error is ObjectDisposedException or NullReferenceException)
        {
            // The library's listener thread closes the same socket, and may get there first.
        }

        _socket.Dispose();
        await (_jump?.DisposeAsync() ?? default);
    }
}
