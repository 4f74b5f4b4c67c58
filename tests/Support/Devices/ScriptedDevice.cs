using System.Collections.Concurrent;

namespace ExpectGrid.Support.Devices;

/// <summary>
/// Any number of routers behind one telnet port. The user name chooses the router, and is its host name.
/// <see cref="DeviceShell"/> has the commands.
/// </summary>
public sealed class ScriptedDevice : IAsyncDisposable
{
    public const string Password = "plum42tree";
    public const string EnablePassword = "fig77branch";

    private readonly TelnetScript _server;
    private readonly ConcurrentDictionary<string, DeviceState> _devices = new();
    private readonly Lock _gate = new();
    private int _loggingIn;
    private int _dropped;

    public ScriptedDevice() => _server = new(ServeAsync);

    public Vendor Vendor { get; init; } = Vendor.CiscoIos;

    /// <summary>A connection that comes while this many are logging in is dropped.</summary>
    public int LoginLimit { get; init; } = int.MaxValue;

    /// <summary>How long the check of a password takes.</summary>
    public int LoginMilliseconds { get; init; }

    /// <summary>Refuses the command that turns the pager off, as a restricted account does.</summary>
    public bool AlwaysPages { get; init; }

    /// <summary>Further commands, by their whole line. Each gets the link and the router's name, and runs between the echo and the prompt.</summary>
    public ConcurrentDictionary<string, Func<DeviceLink, string, Task>> Commands { get; } = new();

    public int Port => _server.Port;

    public string Url => _server.Url;

    public int MostConcurrentLogins { get; private set; }

    /// <summary>Connections that were dropped for the <see cref="LoginLimit"/>.</summary>
    public int Dropped => _dropped;

    /// <summary>The routers that anyone has tried to log in to.</summary>
    public IReadOnlyDictionary<string, DeviceState> Devices => _devices;

    public DeviceState this[string name] => _devices.GetOrAdd(name, _ => new());

    public string UrlOf(string name) => $"telnet://{name}@127.0.0.1:{Port}";

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private async Task ServeAsync(DeviceLink link)
    {
        lock (_gate)
        {
            if (_loggingIn >= LoginLimit)
            {
                _dropped++;
                return;
            }

            MostConcurrentLogins = Math.Max(MostConcurrentLogins, ++_loggingIn);
        }

        string name;
        try
        {
            name = await LogInAsync(link);
        }
        finally
        {
            lock (_gate)
            {
                _loggingIn--;
            }
        }

        await new DeviceShell(this, link, name).RunAsync();
    }

    private async Task<string> LogInAsync(DeviceLink link)
    {
        await link.WriteAsync("\r\n########\r\n# Lab #\r\n########\r\n\r\n");
        while (true)
        {
            if (await link.AskAsync(Vendor.AsksUser) is not { Length: > 0 } name)
            {
                continue;
            }

            var password = await link.AskAsync("Password: ", echo: false);
            await link.PauseAsync(LoginMilliseconds);
            this[name].CountLogin(succeeded: password == Password);
            if (password == Password && (Vendor.LoginQuestion is null || await link.AskAsync(Vendor.LoginQuestion) == "N"))
            {
                return name;
            }

            await link.WriteAsync("% Login invalid\r\n\r\n");
        }
    }
}

/// <summary>What has happened to one router of a <see cref="ScriptedDevice"/>, over all connections.</summary>
public sealed class DeviceState
{
    private int _logins;
    private int _failedLogins;

    public int Logins => _logins;

    public int FailedLogins => _failedLogins;

    /// <summary>Each line that was typed at a prompt, but for empty ones. Set-up commands are among them.</summary>
    public ConcurrentQueue<string> Commands { get; } = [];

    /// <summary>The configuration lines that have taken effect.</summary>
    public ConcurrentQueue<string> Configuration { get; } = [];

    public int Count(string command) => Commands.Count(line => line == command);

    internal void CountLogin(bool succeeded) => Interlocked.Increment(ref succeeded ? ref _logins : ref _failedLogins);
}
