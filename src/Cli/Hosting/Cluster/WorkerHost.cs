using System.CommandLine;
using ExpectGrid.Contracts;
using ExpectGrid.Worker;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ExpectGrid.Cli.Hosting.Cluster;

internal static class WorkerHost
{
    private static readonly TimeSpan DefaultDrainTimeout = TimeSpan.FromMinutes(5);

    public static async Task RunAsync(ParseResult line)
    {
        var name = Settings.Name.Name(line);
        var root = new LocalGrid().Home;
        var settings = Node.WithLimits(
            new WorkerSettings
            {
                Name = name,

                // A folder for each name, so that workers and the local grid can share a home.
                Home = Path.Combine(root, $"worker-{name}"),
                Pool = Settings.Pool.Name(line, WorkerSettings.DefaultPool),
                AllowLocal = Settings.AllowLocal.IsOn(line),
                DrainTimeout = Settings.DrainTimeout.Duration(line) ?? DefaultDrainTimeout,
            },
            line);
        await using var node = await ClusterNode.PrepareAsync(line);
        if (!KeyRing.ExistsIn(node.Keys.Folder))
        {
            throw new StartException($"{node.Keys.Folder} has no key-*.xml, the key for stored secrets. Copy it from the folder that `expectgrid init` wrote.");
        }

        Home.Prepare(settings.Home);
        if (!Home.TryTake(settings.Home))
        {
            throw new StartException($"A worker named '{name}' already runs in {root}. Give this one another --name.");
        }

        // Whoever held this folder before is gone, or it would still be locked.
        var ownerFile = Path.Combine(settings.Home, "owner");
        if (File.Exists(ownerFile))
        {
            await node.Members.DeclareDeadAsync(SiloAddress.FromParsableString((await File.ReadAllTextAsync(ownerFile)).Trim()));
        }

        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory });
        node.AddTo(builder, settings, WorkerDirectory.SiloNameOf(settings.Pool, name));
        var host = builder.Build();
        var owner = host.Services.GetRequiredService<WorkerIdentity>().Owner;
        Home.Write(ownerFile, owner + "\n");
        await Node.RunAsync(host, async () =>
        {
            var workers = await host.Services.GetRequiredService<WorkerDirectory>().ListAsync();
            if (workers.FirstOrDefault(other => other.Name == name && other.Owner != owner && other is { Responsive: true, Draining: false }) is { } twin)
            {
                throw new StartException($"The cluster already has a worker named '{name}', at {twin.Owner.Split('@')[0]}. Give this one another --name.");
            }

            Node.Say(host, $"The worker {name} at {owner.Split('@')[0]} is ready, in the pool {settings.Pool}.");
        });
    }
}
