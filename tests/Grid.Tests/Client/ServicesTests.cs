using Microsoft.Extensions.DependencyInjection;

namespace ExpectGrid.Grid.Tests.Client;

public sealed class ServicesTests(SharedGrid grid)
{
    [Fact]
    public async Task A_container_shares_one_client_and_closes_its_sessions()
    {
        GridSession session;
        await using (var services = new ServiceCollection().AddExpectGrid(_ => new() { Url = null, Home = grid.Home, StartLocalGrid = false }).BuildServiceProvider())
        {
            session = await services.GetRequiredService<GridClient>().SpawnAsync("cat");
            Assert.Same(services.GetRequiredService<GridClient>(), services.GetRequiredService<GridClient>());
        }

        Assert.Equal(SessionState.Ended, (await grid.Client.Session(session.Id).GetInfoAsync()).State);
    }
}
