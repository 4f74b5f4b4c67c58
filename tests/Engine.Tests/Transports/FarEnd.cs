using System.Text;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Tests.Transports;

/// <summary>Reads a transport into memory. Bytes are shown as Latin-1, one character each.</summary>
internal sealed class FarEnd : IAsyncDisposable
{
    private readonly StringBuilder _output = new();
    private readonly Task<ExitStatus> _status;

    public FarEnd(ITransport transport)
    {
        Transport = transport;
        _status = transport.ReadToEndAsync(chunk =>
        {
            lock (_output)
            {
                _output.Append(Encoding.Latin1.GetString(chunk.Span));
            }

            return default;
        });
    }

    public ITransport Transport { get; }

    public Task<ExitStatus> Status => _status.WaitAsync(Eventually.Limit);

    public string Output
    {
        get
        {
            lock (_output)
            {
                return _output.ToString();
            }
        }
    }

    public async Task SeesAsync(string text)
    {
        await Eventually.True(() => _status.IsCompleted || Output.Contains(text, StringComparison.Ordinal), $"the far end prints {text}");
        Assert.Contains(text, Output, StringComparison.Ordinal);
    }

    public async Task SendAsync(string text, CancellationToken cancellation = default)
    {
        var input = Encoding.Latin1.GetBytes(text).AsMemory();
        Transport.CheckInput(input.Span);
        while (!input.IsEmpty)
        {
            input = input[await Transport.WriteAsync(input, cancellation)..];
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Transport.DisposeAsync();
        await Status;
    }
}
