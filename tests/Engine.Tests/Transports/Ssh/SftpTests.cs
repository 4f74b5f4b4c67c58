using System.IO.Pipelines;
using System.Runtime.Versioning;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

[UnsupportedOSPlatform("windows")]
public sealed class SftpTests(SshServers servers) : IAsyncLifetime
{
    private readonly string _name = Guid.NewGuid().ToString("N");
    private FarEnd _far = null!;
    private string _folder = null!;

    private IRemoteFiles Files => _far.Transport.Files;

    public async ValueTask InitializeAsync()
    {
        var server = await servers.GetAsync();
        _folder = Path.Combine(server.Home, _name);
        _far = await server.Target().OpenAsync($"mkdir {_name}; cd {_name}; printf old > old; chmod 640 old; ln -s old link; mkdir -m 0 locked; echo ready; cat");
        await _far.SeesAsync("ready");
    }

    public async ValueTask DisposeAsync()
    {
        File.SetUnixFileMode(Path.Combine(_folder, "locked"), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        await _far.DisposeAsync();
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5_000_001)]
    public async Task A_file_goes_up_and_comes_back_the_same_while_the_terminal_works(int size)
    {
        var content = new byte[size];
        new Random(size).NextBytes(content);
        var sent = await Files.UploadAsync(new MemoryStream(content), $"~/{_name}", "a b é", (UnixFileMode)0b111_000_000, default);
        Assert.Equal(new(Path.Combine(_folder, "a b é"), size, (UnixFileMode)0b111_000_000), sent);
        Assert.Equal(content, await File.ReadAllBytesAsync(sent.Path));

        using var back = new MemoryStream();
        Assert.Equal(sent, await Files.DownloadAsync($"{_name}/a b é", back, null, default));
        Assert.Equal(content, back.ToArray());
        await _far.SendAsync("still here\r");
        await _far.SeesAsync("still here");
    }

    [Fact]
    public async Task A_file_that_is_replaced_keeps_its_permissions_and_the_links_to_it()
    {
        await Files.UploadAsync(new MemoryStream([.. "new"u8]), $"{_name}/link", null, (UnixFileMode)0b111_111_111, default);
        var old = Path.Combine(_folder, "old");
        Assert.Equal(("new", (UnixFileMode)0b110_100_000), (File.ReadAllText(old), File.GetUnixFileMode(old)));
        Assert.Equal("old", new FileInfo(Path.Combine(_folder, "link")).LinkTarget);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_upload_that_breaks_off_leaves_the_old_file_and_nothing_else(bool sessionCloses)
    {
        var pipe = new Pipe();
        var upload = Files.UploadAsync(pipe.Reader.AsStream(), $"{_name}/old", null, null, default);
        await pipe.Writer.WriteAsync(new byte[1 << 20]);
        Assert.Equal("old", File.ReadAllText(Path.Combine(_folder, "old")));
        Assert.Single(Directory.GetFiles(_folder, "*.part"));
        await (sessionCloses ? _far.Transport.CloseAsync(Eventually.Limit) : pipe.Writer.CompleteAsync(new IOException("The source broke.")).AsTask());
        await (sessionCloses ? upload.IsRefusedAsync("TRANSFER_FAILED") : (Task)Assert.ThrowsAsync<IOException>(() => upload));
        Assert.Equal("old", File.ReadAllText(Path.Combine(_folder, "old")));
        Assert.Empty(Directory.GetFiles(_folder, "*.part"));
    }

    [Fact]
    public async Task A_path_that_cannot_be_used_says_why_and_many_failures_use_up_no_channel()
    {
        Task Up(string path) => Files.UploadAsync(new MemoryStream([1]), path, null, null, default);
        Task Down(string path) => Files.DownloadAsync(path, Stream.Null, null, default);
        for (var round = 0; round < 2; round++)
        {
            await Up($"{_name}/none/x").IsRefusedAsync("FILE_NOT_FOUND", "folder does not exist");
            await Up($"{_name}/old/").IsRefusedAsync("FILE_NOT_FOUND");
            await Up($"{_name}/locked/x").IsRefusedAsync("FILE_NOT_ACCESSIBLE", "ops");
            await Up(_name).IsRefusedAsync("NOT_A_FILE");
            await Down($"{_name}/none").IsRefusedAsync("FILE_NOT_FOUND", "no such file");
            await Down(_name).IsRefusedAsync("NOT_A_FILE", "tar");
        }

        await _far.Transport.CloseAsync(TimeSpan.Zero);
        await Down($"{_name}/old").IsRefusedAsync("TRANSFER_FAILED", "has ended");
    }

    [Fact]
    public async Task A_server_without_sftp_says_so_and_the_terminal_goes_on()
    {
        await using var server = await SshServer.StartOpenSshAsync("MaxSessions 1");
        await using var far = await server.Target().OpenAsync("cat");
        await far.Transport.Files.DownloadAsync("x", Stream.Null, null, default).IsRefusedAsync("SFTP_UNAVAILABLE", "sftp subsystem");
        await far.SendAsync("still here\r");
        await far.SeesAsync("still here");
    }
}
