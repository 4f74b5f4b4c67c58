using ExpectGrid.Grid.Tests;
using ExpectGrid.Grid.Tests.Cluster;
using ExpectGrid.Grid.Tests.Jobs;
using ExpectGrid.Grid.Tests.Kubernetes;
using Xunit.Sdk;
using Xunit.v3;

// Many tests wait for a timeout or for a node to be declared dead, and leave the cores free meanwhile.
[assembly: Parallelization(MaxThreads = 4)]
[assembly: TestCollectionOrderer(typeof(SlowFirst))]

namespace ExpectGrid.Grid.Tests;

/// <summary>Starts the classes that mostly wait before the others, so that a run does not end with idle cores.</summary>
public sealed class SlowFirst : ITestCollectionOrderer
{
    private static readonly string[] Slow = [nameof(DatabaseOutageTests), nameof(CrashTests), nameof(PartitionTests), nameof(SurvivalTests), nameof(KubernetesTests)];

    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(IReadOnlyCollection<TTestCollection> testCollections)
        where TTestCollection : ITestCollection =>
        [.. testCollections.OrderBy(collection => !Slow.Any(name => collection.TestCollectionDisplayName.Contains($".{name}", StringComparison.Ordinal)))];
}
