using System.CommandLine;
using System.Net;
using System.Net.Sockets;

namespace ExpectGrid.Cli.Hosting.Cluster;

/// <summary>The address at which a node listens for the others, held from its choice to the end of the process.</summary>
internal sealed class NodeAddress(IPEndPoint endPoint, Socket claim) : IDisposable
{
    private const int FirstPort = 11111;
    private const int PortsTried = 1000;

    public IPEndPoint EndPoint => endPoint;

    public static NodeAddress Claim(ParseResult line)
    {
        var text = Settings.Address.Required(line);
        if (!IPEndPoint.TryParse(text, out var wanted) || wanted.Address.Equals(IPAddress.Any) || wanted.Address.Equals(IPAddress.IPv6Any)
            || (wanted.AddressFamily == AddressFamily.InterNetwork && text.Count('.') != 3))
        {
            throw Settings.Address.Invalid(text, "the one IP address at which other nodes reach this one, as in 10.0.0.5 or 10.0.0.5:11111");
        }

        foreach (var port in wanted.Port == 0 ? Enumerable.Range(FirstPort, PortsTried) : [wanted.Port])
        {
            var candidate = new IPEndPoint(wanted.Address, port);

            // Orleans binds the port much later. Until then, a socket with an abstract name keeps a node that starts beside this one off it.
            var claim = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            try
            {
                claim.Bind(new UnixDomainSocketEndPoint($"\0expectgrid/{candidate}"));
                using var probe = new Socket(candidate.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
                probe.Bind(candidate);
                return new NodeAddress(candidate, claim);
            }
            catch (SocketException error)
            {
                claim.Dispose();
                if (error.SocketErrorCode != SocketError.AddressAlreadyInUse)
                {
                    throw new StartException($"Cannot listen at --address {text}: {error.Message}. Give an address of this machine.", error);
                }
            }
        }

        throw new StartException($"Cannot listen at --address {text}: the port is in use. Give another, as in {new IPEndPoint(wanted.Address, FirstPort + PortsTried)}.");
    }

    public void Dispose() => claim.Dispose();
}
