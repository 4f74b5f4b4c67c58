using System.Net;
using System.Net.Sockets;

namespace ExpectGrid.Bench.Workloads;

/// <summary>Far ends that print a prompt, and another for each line.</summary>
internal sealed class Prompter : IDisposable
{
    public const string Prompt = "r1> ";

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);

    public Prompter()
    {
        _listener.Start(1000);
        _ = AcceptAsync();
    }

    /// <summary>As a local program.</summary>
    public static string[] Program { get; } = ["sh", "-c", $"printf '{Prompt}'; while read x; do printf '{Prompt}'; done"];

    /// <summary>As a telnet server in this process, which agrees to no option.</summary>
    public string Url => $"telnet://{_listener.LocalEndpoint}";

    public static Task<ExpectResult> RoundTripAsync(GridSession session) => session.SendAndExpectAsync(Input.Line("x"), Prompt);

    /// <summary>Spawns sessions, a few at a time, and returns them at their first prompts.</summary>
    public static async Task<GridSession[]> OpenAsync(int count, Func<Task<GridSession>> spawn)
    {
        var sessions = new GridSession[count];
        await Parallel.ForAsync(0, count, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (index, cancellation) =>
            await (sessions[index] = await spawn()).ExpectAsync(Prompt, cancellationToken: cancellation));
        return sessions;
    }

    public void Dispose() => _listener.Dispose();

    private static async Task ServeAsync(Socket socket)
    {
        using (socket)
        {
            var (prompt, input) = (System.Text.Encoding.ASCII.GetBytes(Prompt), new byte[64]);
            await socket.SendAsync(prompt);
            while (await socket.ReceiveAsync(input) is > 0 and var count)
            {
                if (input.AsSpan(0, count).Contains((byte)'x'))
                {
                    await socket.SendAsync(prompt);
                }
            }
        }
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = ServeAsync(await _listener.AcceptSocketAsync());
        }
    }
}
