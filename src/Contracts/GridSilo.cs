using ExpectGrid.Contracts.Placement;
using ExpectGrid.Contracts.Serialization;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.GrainDirectory;
using Orleans.Runtime.Hosting;
using Orleans.Serialization;
using Orleans.Serialization.Cloning;
using Orleans.Serialization.Serializers;

namespace ExpectGrid.Contracts;

/// <summary>What every node needs in order to call the grid's grains.</summary>
internal static class GridSilo
{
    public static ISiloBuilder AddGridContracts(this ISiloBuilder silo)
    {
        silo.AddGrainDirectory(GrainDirectoryAttribute.DEFAULT_GRAIN_DIRECTORY, (_, _) => new EmptyGrainDirectory());

        // By default Orleans keeps an idle grain for 15 minutes and the places of a million, so memory would follow the
        // sessions that are over. Both are cheap to make again: a key names its place, and sessions live outside their grains.
        silo.Configure<GrainCollectionOptions>(collection => (collection.CollectionAge, collection.CollectionQuantum) = (TimeSpan.FromMinutes(1), TimeSpan.FromSeconds(15)));
        silo.Configure<GrainDirectoryOptions>(directory => directory.CacheSize = 5000);
        silo.Services.AddPlacementDirector<PinnedPlacement, PinnedPlacementDirector>();
        silo.Services.AddProtobufCodec().AddSingleton<WorkerDirectory>();
        return silo;
    }

    public static IServiceCollection AddProtobufCodec(this IServiceCollection services)
    {
        var support = new ProtobufSupport();
        return services.AddSingleton<ISpecializableCodec>(support).AddSingleton<ISpecializableCopier>(support).AddSingleton<ITypeFilter>(support);
    }
}
