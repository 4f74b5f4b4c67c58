using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Transports.Network;
using ExpectGrid.Engine.Transports.Pty;
using ExpectGrid.Engine.Transports.Serial;
using ExpectGrid.Engine.Transports.Ssh;
using ExpectGrid.Engine.Transports.Telnet;
using ExpectGrid.Protocol;
using ExpectGrid.Storage;

namespace ExpectGrid.Worker.Transports;

/// <summary>Opens the link to a session's target, if the caller may reach it.</summary>
internal sealed class TransportFactory(WorkerSettings settings, Database database)
{
    public static readonly TimeSpan DefaultConnectTimeout = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestConnectTimeout = TimeSpan.FromDays(1);

    /// <summary>Fails with an <see cref="EngineException"/>, also when the request's connect timeout passes. Never blocks the calling scheduler.</summary>
    /// <param name="resolve">Gives a secret's value.</param>
    public async Task<ITransport> OpenAsync(
        CreateSessionRequest request, Caller caller, SessionPolicy policy, TerminalSize size, Func<Secret, string> resolve, CancellationToken cancellation)
    {
        var terminal = new TerminalRequest(size, request.Term is "" ? TerminalRequest.DefaultTerm : request.Term) { ModesOff = [.. request.TerminalModesOff.Select(TerminalMode.Named)] };
        if (request.Url is "")
        {
            RequireLocalRight(policy, "start a program on a worker");
            return settings.PortablePty
                ? await Task.Run(() => PortablePtyTransport.StartAsync(new(request.Command, request.Env, request.WorkingDirectory, terminal.Term), size, cancellation), cancellation)
                : await Task.Run(() => PtyTransport.Start(request.Command, request.Env, request.WorkingDirectory, terminal.Term, size, terminal.ModesOff), cancellation);
        }

        var url = TargetUrl.Parse(request.Url);
        if (url.Scheme != "ssh" && request.Command.Count > 0)
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", $"A {url.Scheme}:// target takes no command. Spawn it, then use run or send.");
        }

        var timeout = request.ConnectTimeout?.ToTimeSpan() is { Ticks: > 0 } given ? given : DefaultConnectTimeout;
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(timeout < LongestConnectTimeout ? timeout : LongestConnectTimeout);
        try
        {
            return await Task.Run(() => ConnectAsync(url, limit.Token), cancellation);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new EngineException(Fault.DeadlineExceeded, "CONNECT_TIMEOUT",
                $"Connecting to {(url.NamesPort ? url : url.Host)} took more than {timeout.TotalSeconds:0.###} s. Check the address, the port and any firewall, or raise --connect-timeout.");
        }

        async Task<ITransport> ConnectAsync(TargetUrl target, CancellationToken stop)
        {
            var rules = TargetRules.Parse(policy.AllowedTargets);
            var dialer = new Dialer((host, address, port, viaJumpHost) => rules.Refusal(host, address, port, guardLoopback: !settings.IsLocalGrid && !viaJumpHost));
            switch (target.Scheme)
            {
                case "ssh":
                    RequireOwnAccount(request, policy);
                    var connector = new SshConnector(dialer, new RememberedHostKeys(new(database), caller));
                    return await SshTransport.OpenAsync(connector, new SshRoute(request, resolve).To(target), terminal, request.Command, request.Env, stop);
                case "telnet":
                    return new TelnetTransport(await dialer.DialAsync(target.Host, target.Port, stop), terminal);
                case "tcp":
                    return new TcpTransport(await dialer.DialAsync(target.Host, target.Port, stop));
                default:
                    RequireLocalRight(policy, "open a worker's serial port");
                    return SerialTransport.Open(target.Device, SerialSettings.Parse(target.Query));
            }
        }
    }

    /// <summary>An account is a set of paths on this machine. On a cluster they would lead to the worker's own keys and agent.</summary>
    private void RequireOwnAccount(CreateSessionRequest request, SessionPolicy policy)
    {
        if (request.Ssh?.LocalAccount is not null && !(settings.IsLocalGrid && policy.MayRunLocal))
        {
            throw new EngineException(Fault.PermissionDenied, "LOCAL_NOT_ALLOWED",
                "Only the local grid reads an ssh config, default keys and an agent, and only for a caller who may start programs there. Send the key and known_hosts with the call.");
        }
    }

    private void RequireLocalRight(SessionPolicy policy, string action)
    {
        if (!policy.MayRunLocal || !settings.AllowLocal)
        {
            throw new EngineException(Fault.PermissionDenied, "LOCAL_NOT_ALLOWED", policy.MayRunLocal
                ? $"No one may {action} unless it runs with --allow-local, and {settings.Name} does not. Choose a pool whose workers do, or an ssh:// target."
                : $"This token may not {action}. Use an ssh:// target, or ask an admin for a token made with --allow-local.");
        }
    }
}
