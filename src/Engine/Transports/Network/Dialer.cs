using System.Net;
using System.Net.Sockets;

namespace ExpectGrid.Engine.Transports.Network;

/// <summary>Says why a target may not be dialled, or null if it may.</summary>
/// <param name="address">Null for a name that a jump host resolves.</param>
/// <param name="viaJumpHost">A jump host dials it, not this machine.</param>
internal delegate string? TargetCheck(string host, IPAddress? address, int port, bool viaJumpHost);

/// <summary>Makes TCP connections. A name is resolved once, so the address that is checked is the one that is dialled.</summary>
internal sealed class Dialer(TargetCheck check)
{
    // So that an address that drops packets, as a broken IPv6 route does, leaves time for the next one.
    private static readonly TimeSpan TimeForEarlierAddress = TimeSpan.FromSeconds(5);

    public static string Describe(string host, int port) => host.Contains(':') ? $"[{host}]:{port}" : $"{host}:{port}";

    /// <param name="blocking">
    /// For a socket that a thread of its own will read. After one asynchronous call, each blocking read would be woken through a second thread.
    /// </param>
    public async Task<Socket> DialAsync(string host, int port, CancellationToken cancellation, bool blocking = false)
    {
        var addresses = await ResolveAsync(host, cancellation);
        var allowed = Array.FindAll(addresses, address => check(host, address, port, viaJumpHost: false) is null);
        if (allowed.Length == 0)
        {
            throw NotAllowed(host, port, check(host, addresses[0], port, viaJumpHost: false)!);
        }

        var errors = new List<SocketError>();
        foreach (var address in allowed)
        {
            using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            patience.CancelAfter(errors.Count == allowed.Length - 1 ? Timeout.InfiniteTimeSpan : TimeForEarlierAddress);
            try
            {
                return await ConnectAsync(new(address, port), blocking, patience.Token);
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException)
            {
                cancellation.ThrowIfCancellationRequested();
                errors.Add((error as SocketException)?.SocketErrorCode ?? SocketError.TimedOut);
            }
        }

        var target = Describe(host, port);
        throw errors.Contains(SocketError.ConnectionRefused)
            ? new EngineException(Fault.FailedPrecondition, "CONNECTION_REFUSED", $"{target} refused the connection. Check the port, and that the service runs.")
            : errors.Contains(SocketError.TooManyOpenSockets)
            ? new EngineException(Fault.ResourceExhausted, "OUT_OF_RESOURCES", "The worker has too many open files. Close some sessions, or raise its limit (ulimit -n).")
            : new EngineException(Fault.FailedPrecondition, "HOST_UNREACHABLE",
                $"The worker cannot reach {target}: {new SocketException((int)errors[0]).Message}. Check the address, the worker's routes and any firewall.");
    }

    /// <summary>Refuses a target that a jump host may not be asked to dial.</summary>
    public void CheckBehindJumpHost(string host, int port)
    {
        if (check(host, IPAddress.TryParse(host, out var address) ? address : null, port, viaJumpHost: true) is { } refusal)
        {
            throw NotAllowed(host, port, refusal);
        }
    }

    private static EngineException NotAllowed(string host, int port, string why) => new(Fault.PermissionDenied, "TARGET_NOT_ALLOWED",
        $"This namespace may not connect to {Describe(host, port)}: {why}. An admin can change its allowed targets.");

    private static async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellation)
    {
        var cause = "it has no address";
        try
        {
            // The resolver itself does not stop when it is cancelled.
            IPAddress[] addresses = IPAddress.TryParse(host, out var address) ? [address] : await Dns.GetHostAddressesAsync(host, cancellation).WaitAsync(cancellation);
            if (addresses.Length > 0)
            {
                return addresses;
            }
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            cause = error is SocketException { SocketErrorCode: SocketError.TryAgain } ? "no name server answered" : "there is no such name";
        }

        throw new EngineException(Fault.NotFound, "HOST_NOT_FOUND", $"The worker cannot resolve the host '{host}': {cause}. Check the spelling, or give its address.");
    }

    private static async Task<Socket> ConnectAsync(IPEndPoint address, bool blocking, CancellationToken cancellation)
    {
        address.Address = address.Address.IsIPv4MappedToIPv6 ? address.Address.MapToIPv4() : address.Address;
        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            // An idle link to a peer that has vanished ends after a minute.
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 30);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 10);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 3);

            // Telnet's Synch sends one byte of a command as urgent data.
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.OutOfBandInline, true);
            // After a cancellation, disposing the socket frees the thread.
            await (blocking ? OwnThread.RunAsync(() => socket.Connect(address)).WaitAsync(cancellation) : socket.ConnectAsync(address, cancellation).AsTask());
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
