using ExpectGrid.Contracts.Placement;
using ExpectGrid.Contracts.Serialization;
using Microsoft.Extensions.DependencyInjection;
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
