using CsCheck;
using ExpectGrid.Engine.Transports.Ssh.Trust;
using ExpectGrid.Support.Servers;

namespace ExpectGrid.Engine.Tests.Transports.Ssh;

public sealed class KnownHostsTests
{
    private static readonly string Key = HostKey.FromBytes([0, 0, 0, 11, .. "ssh-ed25519"u8, 0, 0, 0, 32, .. new byte[32]])!.ToString();

    [Theory]
    [InlineData("db1,10.0.0.1", "10.0.0.1", true)]
    [InlineData("DB1", "db1", true)]
    [InlineData("db1", "db10", false)]
    [InlineData("db1", "[db1]:2222", false)]
    [InlineData("[db?]:2222", "[db1]:2222", true)]
    [InlineData("*.example.com,!test.*", "db1.example.com", true)]
    [InlineData("*.example.com,!test.*", "test.example.com", false)]
    [InlineData("!db2", "db1", false)]
    [InlineData("#*", "#db1", false)]
    public void A_line_names_hosts_as_in_openssh(string hosts, string name, bool matches) =>
        Assert.Equal(matches ? [Key] : [], SshTargets.Hosts($"\uFEFF  {hosts}\t{Key} a comment\r\n").Find(name).Select(line => line.Key!.ToString()));

    [Fact]
    public async Task Names_that_ssh_keygen_has_hashed_are_found()
    {
        using var folder = new TempFolder();
        var file = folder.Write("known_hosts", $"db1 {Key}\n[db2]:2222 {Key}\n");
        await SshKeys.KeygenAsync("-H", "-f", file);
        var text = File.ReadAllText(file);
        Assert.DoesNotContain("[db2]", text, StringComparison.Ordinal);
        Assert.Equal(["hosts:1", "hosts:2", ""], new[] { "db1", "[db2]:2222", "db2" }.Select(name => string.Concat(SshTargets.Hosts(text).Find(name).Select(line => line.Place))));
    }

    [Fact]
    public void Any_text_is_read_and_never_hides_or_changes_a_good_line()
    {
        var piece = Gen.OneOf(
            Gen.OneOf("db1", "*", "?", "!", ",", "|1|", "|", "@revoked", "@cert-authority", "@", " ", "\t", "\n", "\r", "#", "\\", "[", "]:", "ssh-ed25519", "AAAA", "/////w==", "=", Key),
            Gen.String[0, 6]);
        var text = piece.Array[0, 30].Select(string.Concat);
        var random = new PCG(1, 3);
        for (var round = 0; round < 3000; round++)
        {
            var (before, after) = (text.Generate(random, null, out _), text.Generate(random, null, out _));
            var whole = SshTargets.Hosts($"{before}\ndb1 {Key}\n{after}").Find("db1");
            Assert.Contains(new(KnownHostKind.Key, HostKey.Parse(Key), $"hosts:{before.Split('\n').Length + 1}"), whole);
            Assert.All(whole, line => Assert.True(line.Kind == KnownHostKind.Damaged || line.Key!.Fingerprint.Length == 50));

            var split = new KnownHosts([("a", before), ("b", $"db1 {Key}"), ("c", $"\n{after}")]).Find("db1");
            Assert.Equal(whole.Select(line => (line.Kind, line.Key)), split.Select(line => (line.Kind, line.Key)));
        }
    }

    [Fact]
    public async Task A_pattern_full_of_stars_does_not_hang() => Assert.Empty(await Task.Run(() =>
        SshTargets.Hosts($"{string.Concat(Enumerable.Repeat("*a", 200))}b {Key}").Find(new string('a', 250))).WaitAsync(Eventually.Limit));
}
