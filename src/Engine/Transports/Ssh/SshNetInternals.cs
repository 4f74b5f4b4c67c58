using System.Diagnostics.CodeAnalysis;
using System.Net.Sockets;
using System.Reflection;
using System.Runtime.CompilerServices;
using Renci.SshNet;
using Renci.SshNet.Messages;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>
/// All that reaches past SSH.NET's public surface, and the reason why its version is pinned. That surface cannot take a
/// socket that is already connected, has no channel with an exit status and flow control, and gives SFTP a login of its own.
/// </summary>
internal static class SshNetInternals
{
    private const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;

    /// <summary>A session whose Connect uses this socket and dials nothing.</summary>
    public static Session CreateSession(ConnectionInfo connection, Socket socket)
    {
        var services = Create("ServiceFactory");
        var connector = Stand("Connection.IConnector", (_, _) => socket);
        var ours = Stand("IServiceFactory", (method, arguments) => method.Name == "CreateConnector"
            ? connector
            : method.Invoke(services, BindingFlags.DoNotWrapExceptions, null, arguments, null));
        return (Session)Create("Session", connection, ours, Create("Connection.SocketFactory"));
    }

    /// <summary>Blocks while the socket is full or keys are exchanged.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "SendMessage")]
    public static extern void Send(this Session session, Message message);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_NextChannelNumber")]
    public static extern uint NextChannelNumber(this Session session);

    /// <summary>Lends a client a session that is logged in. Take it back with null before disposing the client.</summary>
    public static void Borrow(this SftpClient client, Session? session) => typeof(BaseClient).GetProperty("Session", Hidden)!.SetValue(client, session);

    /// <summary>The last step of Connect. The whole of it would dial by itself if the session had ended, and close the session on a failure.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "OnConnected")]
    public static extern void StartSubsystem(this SftpClient client);

    private static Type TypeOf(string name) => typeof(Session).Assembly.GetType($"Renci.SshNet.{name}", throwOnError: true)!;

    private static object Create(string type, params object[] arguments) => Activator.CreateInstance(TypeOf(type), Hidden | BindingFlags.Public, null, arguments, null)!;

    private static StandIn Stand(string type, Func<MethodInfo, object?[]?, object?> call)
    {
        var standIn = (StandIn)DispatchProxy.Create(TypeOf(type), typeof(StandIn));
        standIn.Call = call;
        return standIn;
    }

    [SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it.")]
    private class StandIn : DispatchProxy
    {
        public Func<MethodInfo, object?[]?, object?> Call { get; set; } = null!;

        protected override object? Invoke(MethodInfo? targetMethod, object?[]? args) => Call(targetMethod!, args);
    }
}
