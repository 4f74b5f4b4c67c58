using System.Reflection;
using Xunit.Sdk;
using Xunit.v3;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>Gives a theory the text of a page's blocks, one argument for each. A block is named by words that only it has.</summary>
[AttributeUsage(AttributeTargets.Method, AllowMultiple = true)]
internal sealed class ExampleAttribute(string page, params string[] words) : DataAttribute
{
    public string Page => page;

    public string[] Words => words;

    public IEnumerable<Block> Blocks => Words.Select(some => Pages.Find(Page, some));

    public override ValueTask<IReadOnlyCollection<ITheoryDataRow>> GetData(MethodInfo testMethod, DisposalTracker disposalTracker) =>
        new([new TheoryDataRow([.. Blocks.Select(block => block.Text)])]);

    public override bool SupportsDiscoveryEnumeration() => true;
}
