using ExpectGrid.Grid.Tests.Api;
using ExpectGrid.Grid.Tests.Connecting;
using Google.Protobuf;
using Grpc.Core;
using static ExpectGrid.Grid.Tests.Api.RawGrid;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Access;

public sealed class FileAccessTests(SharedGrid grid, SharedSshServer servers)
{
    [Fact]
    public async Task Another_namespace_cannot_touch_a_transfer_that_is_under_way_and_the_trail_names_the_files()
    {
        var server = await servers.GetAsync();
        await using var session = await grid.Client.SpawnAsync(server.Url, new SpawnOptions { Ssh = server.Login() });
        await using var owner = new RawGrid(grid);
        await using var stranger = new RawGrid(grid, (await grid.Client.Admin.CreateTokenAsync(Role.Admin, new() { Namespace = "stranger" })).Token);
        var path = $"f{Guid.NewGuid():N}";
        Wire.UploadFileRequest Part(int offset, string text) =>
            new() { Session = session.Id, TransferId = "t", Path = path, Offset = offset, Data = ByteString.CopyFromUtf8(text), Last = offset > 0 };
        await Eventually.True(async () => (await owner.Sessions.UploadFileAsync(Part(0, "all "))).Received == 4);

        await RefusedAsync(StatusCode.NotFound, "SESSION_NOT_FOUND", async () => await stranger.Sessions.UploadFileAsync(Part(4, "ours")));
        await RefusedAsync(StatusCode.NotFound, "SESSION_NOT_FOUND", async () => await stranger.Sessions.CancelTransferAsync(new() { Session = session.Id, TransferId = "t" }));

        await Eventually.True(async () => (await owner.Sessions.UploadFileAsync(Part(4, "mine"))).File is not null);
        using var back = new MemoryStream();
        await session.DownloadAsync(path, back);
        Assert.Equal("all mine"u8.ToArray(), back.ToArray());
        var trail = await grid.Client.Admin.ListAuditEventsAsync(new() { Target = session.Id }).Where(entry => entry.Detail == path).Reverse().ToListAsync();
        Assert.Equal(["file.upload", "file.download"], trail.Select(entry => entry.Action).Distinct());
    }
}
