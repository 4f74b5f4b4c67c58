using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;

namespace ExpectGrid.Support.Grids;

/// <summary>What a program left behind.</summary>
public sealed record ProcessResult(int ExitCode, byte[] Bytes, string Error)
{
    public string Output => Encoding.UTF8.GetString(Bytes);

    public JsonElement Json => JsonElement.Parse(Bytes);

    /// <summary>Asserts the exit code, and shows all that was printed if it is another.</summary>
    public ProcessResult Exits(int code)
    {
        Assert.True(ExitCode == code, $"Exit code {ExitCode}, not {code}.\nOutput: {Output}\nError: {Error}");
        return this;
    }

    /// <summary>Asserts one of ExpectGrid's own errors: exit code 255, these words, and no stack trace.</summary>
    public ProcessResult Refuses(params string[] words)
    {
        Exits(255);
        Assert.All(words, word => Assert.Contains(word, Error, StringComparison.Ordinal));
        Assert.DoesNotContain("Exception", Error, StringComparison.Ordinal);
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        return this;
    }
}

/// <summary>A running program whose output is collected. Disposing kills it and its descendants.</summary>
public sealed class ChildProcess : IAsyncDisposable
{
    private readonly Process _process;
    private readonly List<byte> _output = [];
    private readonly List<byte> _error = [];
    private readonly Task _collecting;

    public ChildProcess(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        _process = Process.Start(start)!;
        _collecting = Task.WhenAll(CollectAsync(_process.StandardOutput.BaseStream, _output), CollectAsync(_process.StandardError.BaseStream, _error));
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public StreamWriter Input => _process.StandardInput;

    /// <summary>Standard output so far.</summary>
    public string Output => Encoding.UTF8.GetString(Copy(_output));

    /// <summary>Standard error so far.</summary>
    public string Error => Encoding.UTF8.GetString(Copy(_error));

    public static async Task<ProcessResult> RunAsync(ProcessStartInfo start, string input = "", TimeSpan? limit = null)
    {
        await using var child = new ChildProcess(start);
        await child.Input.WriteAsync(input);
        child.Input.Close();
        return await child.WaitAsync(limit);
    }

    public async Task<ProcessResult> WaitAsync(TimeSpan? limit = null)
    {
        var done = Task.WhenAll(_process.WaitForExitAsync(), _collecting);
        await done.WaitAsync(limit ?? Eventually.Limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Assert.True(done.IsCompleted, $"{string.Join(' ', _process.StartInfo.ArgumentList)} did not end.\nOutput: {Output}\nError: {Error}");
        return new(_process.ExitCode, Copy(_output), Error);
    }

    /// <summary>Waits until a server is ready, and fails with what it printed if it ends first.</summary>
    public async Task StartedAsync(string name, Func<bool> isReady)
    {
        await Eventually.True(() => HasExited || isReady(), $"{name} has started");
        Assert.False(HasExited, $"{name} did not start: {Error}");
    }

    /// <summary>Sends a signal, named as in TERM.</summary>
    public Task SignalAsync(string signal) => RunAsync(new("/bin/sh", ["-c", "kill -s \"$0\" \"$1\"", signal, Id.ToString(CultureInfo.InvariantCulture)]));

    public async ValueTask DisposeAsync()
    {
        // Kill reads all of /proc even for a process that is gone, which would count in each timed run.
        if (!_process.HasExited)
        {
            _process.Kill(entireProcessTree: true);
        }

        await _process.WaitForExitAsync();
        _process.Dispose();
    }

    private static byte[] Copy(List<byte> bytes)
    {
        lock (bytes)
        {
            return [.. bytes];
        }
    }

    private static async Task CollectAsync(Stream stream, List<byte> bytes)
    {
        var buffer = new byte[64 << 10];
        while (await stream.ReadAsync(buffer) is > 0 and var count)
        {
            lock (bytes)
            {
                bytes.AddRange(buffer.AsSpan(0, count));
            }
        }
    }
}
