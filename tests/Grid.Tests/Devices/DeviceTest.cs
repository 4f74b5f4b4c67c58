using ExpectGrid.Support.Devices;

namespace ExpectGrid.Grid.Tests.Devices;

/// <summary>Spawns sessions on scripted devices, and closes both after the test.</summary>
public abstract class DeviceTest(SharedGrid grid) : IAsyncDisposable
{
    /// <summary>No set-up, so that a script sees only the test's commands.</summary>
    protected const string Plain = "prompt: '(?<host>\\w+)(\\(\\w+\\))?[>#]'\nerrors: '^% '\nlogin: {wake_after: 0}\n";

    private readonly Stack<IAsyncDisposable> _owned = [];

    protected static RunOptions Patient { get; } = new() { Timeout = Eventually.Limit };

    protected static SpawnOptions Login { get; } = new() { User = "r1", Password = Secret.FromValue(ScriptedDevice.Password), ConnectTimeout = Eventually.Limit };

    protected SharedGrid Grid => grid;

    public async ValueTask DisposeAsync()
    {
        foreach (var owned in _owned)
        {
            await owned.DisposeAsync();
        }

        GC.SuppressFinalize(this);
    }

    protected static async Task<List<string>> NotesAsync(GridSession session, string kind) =>
        await session.ReadLogAsync().OfType<NoteEntry>().Where(note => note.Kind == kind).Select(note => note.Text).ToListAsync();

    protected static async Task<RunResult> FailureAsync(Task<RunResult> run) => (await Assert.ThrowsAsync<RunException>(() => run)).Result;

    protected T Own<T>(T owned)
        where T : IAsyncDisposable
    {
        _owned.Push(owned);
        return owned;
    }

    protected async Task<GridSession> SpawnAsync(string url, SpawnOptions options) => Own(await grid.Client.SpawnAsync(url, options));

    protected Task<GridSession> SpawnAsync(ScriptedDevice device, SpawnOptions? options = null) => SpawnAsync(device.Url,
        (options ?? Login with { EnablePassword = Secret.FromValue(ScriptedDevice.EnablePassword) }) with { Profile = options?.Profile ?? device.Vendor.Profile });

    /// <summary>A device with no login. After the script it answers <c>next</c> with <c>fine</c>, to show that the session is still in step.</summary>
    protected Task<GridSession> SpawnAsync(string prompt, Func<DeviceLink, Task> script, string profile = Plain) => SpawnAsync(Own(new TelnetScript(async link =>
    {
        await link.WriteAsync(prompt);
        await script(link);
        while (true)
        {
            var line = await link.ReadLineAsync();
            await link.WriteAsync($"{line}\r\n{(line == "next" ? "fine" : "% Unexpected")}\r\n{prompt}");
        }
    })).Url, Login with { Profile = Profile.FromYaml(profile) });
}
