using Orleans.GrainDirectory;

namespace ExpectGrid.Contracts.Placement;

/// <summary>
/// Orleans asks the directory before it places even a grain that is not in it. Its own directory is spread over all silos,
/// so a first call to a healthy worker could wait for a dead one. This one answers at once that it knows nothing.
/// </summary>
internal sealed class EmptyGrainDirectory : IGrainDirectory
{
    public Task<GrainAddress?> Lookup(GrainId grainId) => Task.FromResult<GrainAddress?>(null);

    public Task<GrainAddress?> Register(GrainAddress address) =>
        throw new InvalidOperationException($"The grain {address.GrainId.Type} needs [PinnedPlacement].");

    public Task Unregister(GrainAddress address) => Task.CompletedTask;

    public Task UnregisterSilos(List<SiloAddress> siloAddresses) => Task.CompletedTask;
}
