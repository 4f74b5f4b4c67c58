using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Verbs;

public sealed class StartupProfileTests(SharedGrid grid)
{
    [Fact]
    public async Task Verbs_that_run_at_once_replace_a_damaged_list_and_leave_nothing_else()
    {
        Assert.SkipWhen(Environment.ProcessorCount == 1, "The runtime writes no list on one core.");
        using var cache = new TempFolder();
        var list = cache.Write("expectgrid/ls", "damaged");

        foreach (var result in await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => ListAsync(cache.Path))))
        {
            Assert.Equal("", result.Exits(0).Error);
        }

        Assert.Equal([list], Directory.GetFiles(cache.PathOf("expectgrid")));
        Assert.Contains("System.Private.CoreLib", File.ReadAllText(list));
        Assert.DoesNotContain("private-label", File.ReadAllText(list));
    }

    [Fact]
    public async Task A_verb_works_without_a_cache_that_it_can_write_to()
    {
        using var folder = new TempFolder();
        Assert.Equal("", (await ListAsync(folder.Write("a-file", ""))).Exits(0).Error);
    }

    private Task<ProcessResult> ListAsync(string cache) => grid.ShellAsync("""XDG_CACHE_HOME=$1 expectgrid ls -q --label private-label=1""", cache);
}
