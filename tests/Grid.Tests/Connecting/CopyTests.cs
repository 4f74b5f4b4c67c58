using System.Runtime.Versioning;
using ExpectGrid.Support.Servers;
using Google.Protobuf;

namespace ExpectGrid.Grid.Tests.Connecting;

[UnsupportedOSPlatform("windows")]
public sealed class CopyTests(SharedGrid grid, SharedSshServer shared) : IAsyncLifetime
{
    private readonly TempFolder _local = new();
    private SshServer _server = null!;
    private GridSession _session = null!;
    private string _remote = null!;

    public async ValueTask InitializeAsync()
    {
        _server = await shared.GetAsync();
        _session = await grid.Client.SpawnAsync(_server.Url, new SpawnOptions { Ssh = _server.Login() });
        _remote = (await _session.RunAsync("mktemp -d -p ~")).Output;
    }

    public async ValueTask DisposeAsync()
    {
        await _session.DisposeAsync();
        _local.Dispose();
    }

    [Fact]
    public async Task Cp_copies_files_and_standard_streams_both_ways_with_progress()
    {
        var (big, empty) = (Random("big file", (3 << 20) + 5), _local.Write("empty", ""));
        File.SetUnixFileMode(big, (UnixFileMode)0b111_000_000);
        var up = (await grid.RunAsync("cp", big, empty, $"{_session}:{_remote}", "--progress", "--json")).Exits(0);
        Assert.Contains("3.0 MiB of 3.0 MiB  100%", up.Error, StringComparison.Ordinal);
        Assert.Equal([(3 << 20) + 5, 0], up.Json.GetProperty("files").EnumerateArray().Select(file => file.GetProperty("bytes").GetInt32()));

        var back = Directory.CreateDirectory(_local.PathOf("back")).FullName;
        Assert.Equal("", (await grid.RunAsync("cp", $"{_session}:{_remote}/big file", $"{_session}:{_remote}/empty", back)).Exits(0).Error);
        Assert.Equal(["big file", "empty"], Directory.GetFiles(back).Select(Path.GetFileName).Order());
        Assert.Equal(File.ReadAllBytes(big), File.ReadAllBytes($"{back}/big file"));
        Assert.Equal((UnixFileMode)0b111_000_000, File.GetUnixFileMode($"{back}/big file"));

        var piped = await grid.ShellAsync("""echo hello | expectgrid cp - "$1" && shift && expectgrid cp "$@" -""", [$"{_session}:{_remote}/x", .. _server.LoginArguments, $"{_server.Url}{_remote}/x"]);
        Assert.Equal("hello\n", piped.Exits(0).Output);
    }

    [Fact]
    public async Task A_copy_that_cannot_be_made_says_why_and_writes_nothing()
    {
        var file = _local.Write("file", "kept");
        async Task<string> ReasonOf(Task copy) => (await Assert.ThrowsAsync<GridException>(() => copy)).Reason;
        (await grid.RunAsync("cp", $"{_session}:none", file)).Refuses("no such file");
        (await grid.RunAsync("cp", file, _local.Path)).Refuses("ID:PATH");
        Assert.Equal("FILE_NOT_FOUND", await ReasonOf(_session.UploadAsync(_local.PathOf("none"), _remote)));
        Assert.Equal("FILE_NOT_FOUND", await ReasonOf(_session.UploadAsync(Random("big", 8 << 20), "none/x")));
        Assert.Equal("FILE_NOT_FOUND", await ReasonOf(_session.DownloadAsync(".hushlogin", _local.PathOf("none/x"))));
        Assert.Equal("NOT_A_FILE", await ReasonOf(_session.UploadAsync(_local.Path, _remote)));

        await using var program = await grid.Client.SpawnAsync("cat");
        Assert.Equal("NOT_SUPPORTED", await ReasonOf(program.UploadAsync(file, "x")));
        await _session.CloseAsync();
        Assert.Equal("SESSION_ENDED", await ReasonOf(_session.UploadAsync(file, _remote)));
        Assert.Equal("kept", File.ReadAllText(file));
        Assert.Empty(Directory.GetFiles(_remote));
    }

    [Fact]
    public async Task A_transfer_that_is_cancelled_or_loses_its_session_leaves_the_old_file_alone()
    {
        var (big, old) = (Random("big", 24 << 20), _local.Write("kept/old", "old"));
        await _session.UploadAsync(old, _remote);
        await _session.UploadAsync(big, _remote);

        using var cancel = new CancellationTokenSource();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => _session.UploadAsync(big, $"{_remote}/old", new After(8 << 20, cancel.Cancel), cancel.Token));
        await Eventually.True(() => Directory.GetFiles(_remote).Length == 2);
        Assert.Equal("old", File.ReadAllText($"{_remote}/old"));

        var closing = new After(1, () => Task.Run(() => _session.CloseAsync()).Wait());
        Assert.Equal("TRANSFER_FAILED", (await Assert.ThrowsAsync<GridException>(() => _session.DownloadAsync($"{_remote}/big", old, closing))).Reason);
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(_local.PathOf("kept")))));
    }

    [Fact]
    public async Task A_part_that_is_repeated_counts_once()
    {
        Task<Protocol.UploadFileResponse> Up(long offset, string text, bool last = false) => grid.Client.CallAsync(
            (sessions, call) => sessions.UploadFileAsync(
                new() { Session = _session.Id, TransferId = "up", Path = $"{_remote}/x", Offset = offset, Data = ByteString.CopyFromUtf8(text), Last = last }, call),
            default);
        await Up(0, "ab");
        await Up(0, "ab");
        Assert.Equal("INVALID_REQUEST", (await Assert.ThrowsAsync<GridException>(() => Up(3, "d"))).Reason);
        await Eventually.True(async () => (await Up(2, "c", last: true)).File is not null);
        Assert.Equal(3, (await Up(2, "c", last: true)).File.Size);

        Task<Protocol.DownloadFileResponse> Down(long offset) => grid.Client.CallAsync(
            (sessions, call) => sessions.DownloadFileAsync(new() { Session = _session.Id, TransferId = "down", Path = $"{_remote}/x", Offset = offset }, call), default);
        await Eventually.True(async () => !(await Down(0)).Data.IsEmpty);
        Assert.Equal("abc", (await Down(0)).Data.ToStringUtf8());
        await Eventually.True(async () => (await Down(3)).Last);
        Assert.True((await Down(3)).Last);
    }

    private string Random(string name, int size)
    {
        var content = new byte[size];
        new Random(size).NextBytes(content);
        File.WriteAllBytes(_local.PathOf(name), content);
        return _local.PathOf(name);
    }

    private sealed class After(long bytes, Action act) : IProgress<TransferProgress>
    {
        public void Report(TransferProgress value)
        {
            if (value.Bytes >= bytes)
            {
                act();
            }
        }
    }
}
