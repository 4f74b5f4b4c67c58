using System.Text;
using Renci.SshNet.Common;
using Renci.SshNet.Messages.Connection;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>The messages of RFC 4254 that SSH.NET keeps to itself. A field is a string, a byte array or a number.</summary>
internal static class SshMessages
{
    public static ChannelOpenInfo Open(string type, params object[] fields) => new OpenInfo(type, fields);

    public static RequestInfo Request(string name, bool wantReply, params object[] fields) => new ChannelRequest(name, wantReply, fields);

    /// <summary>A request that no server knows, and that each must refuse.</summary>
    public static GlobalRequestMessage Probe() => new ProbeMessage();

    private static byte[] Encode(object[] fields)
    {
        using var stream = new SshDataStream(64);
        foreach (var field in fields)
        {
            if (field is int number)
            {
                stream.Write((uint)number);
            }
            else
            {
                stream.WriteBinary(field as byte[] ?? Encoding.UTF8.GetBytes((string)field));
            }
        }

        return stream.ToArray();
    }

    private sealed class OpenInfo(string type, object[] fields) : ChannelOpenInfo
    {
        public override string ChannelType => type;

        protected override void SaveData() => Write(Encode(fields));
    }

    private sealed class ChannelRequest(string name, bool wantReply, object[] fields) : RequestInfo
    {
        public override string RequestName => name;

        protected override void SaveData()
        {
            Write(wantReply);
            Write(Encode(fields));
        }
    }

    private sealed class ProbeMessage : GlobalRequestMessage
    {
        protected override int BufferCapacity => -1;

        protected override void SaveData()
        {
            Write("keepalive@openssh.com");
            Write(true);
        }
    }
}
