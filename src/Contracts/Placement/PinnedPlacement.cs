using Orleans.Runtime.Placement;

namespace ExpectGrid.Contracts.Placement;

/// <summary>
/// Stays out of the grain directory. With one, a silo that leaves takes the grains of healthy silos with it,
/// and a call after an owner's death makes a new, empty grain elsewhere.
/// </summary>
[GenerateSerializer, Immutable]
internal sealed class PinnedPlacement : PlacementStrategy
{
    public override bool IsUsingGrainDirectory => false;
}

internal sealed class PinnedPlacementDirector : IPlacementDirector
{
    public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context) =>
        Task.FromResult(SiloAddress.FromParsableString(PinnedKey.Parse(target.GrainIdentity.Key.ToString()!).Owner));
}
