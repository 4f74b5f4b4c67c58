using ExpectGrid.Contracts.Placement;
using Orleans.Placement;

namespace ExpectGrid.Contracts;

/// <summary>The grain lives on the silo that its <see cref="PinnedKey"/> names, and nowhere else. Every grain class needs it.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class PinnedPlacementAttribute() : PlacementAttribute(new PinnedPlacement());
