using ExpectGrid.Support.Devices;

namespace ExpectGrid.Grid.Tests.Jobs;

/// <summary>Jobs on the routers of a <see cref="ScriptedDevice"/>, which count what is done to them.</summary>
internal static class Fleet
{
    public const string Head = """
        target: "telnet://{{ host }}"
        profile: cisco_ios
        timeout: 90s
        connect_timeout: 90s

        """;

    /// <summary>Runs the device's command <c>work</c>.</summary>
    public const string Work = Head + "steps: [run: work]";

    /// <summary>The routers are called r0, r1 and so on.</summary>
    public static JobOptions Routers(this ScriptedDevice device, int count, string prefix = "r") => new()
    {
        Hosts = [.. Enumerable.Range(0, count).Select(index => new JobHost("127.0.0.1") { Name = $"{prefix}{index}", User = $"{prefix}{index}", Port = device.Port })],
        Session = new() { Password = Secret.FromValue(ScriptedDevice.Password) },
    };

    /// <summary>How often each router has been told to work.</summary>
    public static int[] Runs(this ScriptedDevice device, int count) => [.. Enumerable.Range(0, count).Select(index => device[$"r{index}"].Count("work"))];

    /// <summary>Makes <c>work</c> last until the returned gate opens, on all routers but the first <paramref name="free"/>.</summary>
    public static TaskCompletionSource Hold(this ScriptedDevice device, int free = 0)
    {
        var gate = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        device.Commands["work"] = async (link, name) =>
        {
            // The link's own pause, so that a failed test can still stop the device.
            while (!gate.Task.IsCompleted && int.Parse(name[1..], null) >= free)
            {
                await link.PauseAsync(20);
            }
        };
        return gate;
    }

    public static async Task<List<JobTarget>> ResultsAsync(this GridJob job)
    {
        await job.WaitAsync().WaitAsync(Eventually.Limit);
        return await job.ListTargetsAsync().ToListAsync();
    }

    public static async Task<List<JobTarget>> RunJobAsync(this GridClient client, string flow, JobOptions? options = null) =>
        await (await client.StartJobAsync(flow, options)).ResultsAsync();

    /// <summary>The first letter of each state, with a capital for skipped: <c>ssfS</c>.</summary>
    public static string States(this IEnumerable<JobTarget> targets) =>
        string.Concat(targets.Select(target => target.State == TargetState.Skipped ? 'S' : char.ToLowerInvariant($"{target.State}"[0])));

    public static JobTarget Succeeded(this JobTarget target)
    {
        Assert.True(target.State == TargetState.Succeeded, $"{target.Name} is {target.State} at {target.Step}: {target.Error}\n{target.Output}");
        return target;
    }
}
