using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Cluster;

/// <summary>What stops a node from starting, and what it then says.</summary>
public sealed class StartTests(SharedCluster shared)
{
    [Theory]
    [InlineData("worker --name a/b", "--name", "letters")]
    [InlineData("worker --name x --max-sessions 0", "--max-sessions", "EXPECTGRID_MAX_SESSIONS")]
    [InlineData("worker --name x --drain-timeout soon", "--drain-timeout", "30s")]
    [InlineData("worker --name x --address 0.0.0.0 --database none", "--address", "other nodes reach")]
    [InlineData("worker --name x --certs missing", "ca.crt", "does not exist")]
    [InlineData("worker --name x --database mysql://a:hunter2@/c", "database setting", "postgres://")]
    [InlineData("worker --name w1", "'w1' already runs", "--name")]
    [InlineData("worker", "--name is required", "EXPECTGRID_NAME")]
    [InlineData("gateway --listen http://192.0.2.9:18999", "without TLS", "https")]
    [InlineData("gateway --listen 8443", "--listen", "URL")]
    public async Task A_wrong_setting_gets_one_line(string line, string cause, string remedy)
    {
        var words = line.Split(' ');

        var result = await RefusedAsync(words[0], words[1..]);

        Assert.DoesNotContain("hunter2", result.Refuses(cause, remedy).Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_database_that_is_unreachable_or_refuses_the_login_is_named_without_its_password()
    {
        var postgres = (await shared.GetAsync()).Postgres;

        var away = await RefusedAsync("worker", "--name", "x", "--database", postgres.Url.Replace(":15432", ":15433", StringComparison.Ordinal));
        var refused = await RefusedAsync("worker", "--name", "x", "--database", postgres.Url.Replace(":pw", ":wrong", StringComparison.Ordinal));

        away.Refuses(":15433/postgres does not answer");
        refused.Refuses("password authentication failed");
        Assert.DoesNotContain(postgres.Password[2..], away.Error + refused.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_schema_that_is_missing_or_newer_is_refused_and_init_can_be_repeated()
    {
        var cluster = await shared.GetAsync();
        var database = await cluster.Postgres.AddDatabaseAsync();
        string[] init = ["init", "--database", database, "--certs", cluster.Certs];
        var keys = Directory.GetFiles(cluster.Certs).Order().Select(File.ReadAllText).ToList();

        (await RefusedAsync("worker", "--name", "x", "--database", database)).Refuses("expectgrid init");
        (await cluster.RunAsync("init", "--migrate-only", "--keys-only")).Refuses("--migrate-only", "--keys-only");
        Assert.Equal("", (await cluster.RunAsync("init", "--migrate-only", "--database", database)).Exits(0).Output);
        Assert.Equal("0", await cluster.Postgres.QueryAsync("SELECT count(*) FROM tokens", database));
        Assert.Matches(@"^\S{20,}\n\z", (await cluster.RunAsync(init)).Exits(0).Output);
        Assert.Equal("", (await cluster.RunAsync(init)).Exits(0).Output);
        Assert.Equal(keys, Directory.GetFiles(cluster.Certs).Order().Select(File.ReadAllText));

        await cluster.Postgres.QueryAsync("INSERT INTO schema_migrations VALUES ('9999_future', 0)", database);
        (await RefusedAsync("worker", "--name", "x", "--database", database)).Refuses("newer schema", "Upgrade");
        (await cluster.RunAsync(init)).Refuses("newer schema", "Upgrade");
    }

    [Fact]
    public async Task Certificates_that_are_foreign_mixed_expired_or_damaged_are_refused()
    {
        var cluster = await shared.GetAsync();
        using var other = new TempFolder();
        (await cluster.RunAsync("init", "--keys-only", "--certs", other.Path)).Exits(0);
        Task<ProcessResult> StartAsync() => RefusedAsync("worker", "--name", "x", "--certs", other.Path);

        (await StartAsync()).Refuses("did not issue", "the same --certs");

        File.Copy(cluster.CaFile, other.PathOf("ca.crt"), overwrite: true);
        (await StartAsync()).Refuses("node.crt is not a node's certificate");

        File.Copy(other.PathOf("tls.key"), other.PathOf("node.key"), overwrite: true);
        (await StartAsync()).Refuses("node.key is not the unencrypted PEM key");

        using var key = ECDsa.Create();
        using var expired = new CertificateRequest("CN=old", key, HashAlgorithmName.SHA256).CreateSelfSigned(DateTimeOffset.Now.AddDays(-2), DateTimeOffset.Now.AddDays(-1));
        other.Write("node.crt", expired.ExportCertificatePem());
        (await StartAsync()).Refuses("has expired", "--renew");

        other.Write("ca.crt", "no certificate");
        (await StartAsync()).Refuses("ca.crt is not a PEM certificate");
    }

    [Fact]
    public async Task A_worker_with_renewed_keys_and_no_key_of_the_authority_joins_nodes_that_have_the_old_ones()
    {
        var cluster = await shared.GetAsync();
        using var renewed = new TempFolder();
        Array.ForEach(Directory.GetFiles(cluster.Certs), file => File.Copy(file, renewed.PathOf(Path.GetFileName(file))));

        (await cluster.RunAsync("init", "--keys-only", "--renew", "--certs", renewed.Path)).Exits(0);
        File.Delete(renewed.PathOf("ca.key"));
        var worker = await cluster.AddWorkerAsync("renewed", "--pool", "renewed", "--allow-local", "--certs", renewed.Path);

        Assert.NotEqual(File.ReadAllText(Path.Combine(cluster.Certs, "node.crt")), File.ReadAllText(renewed.PathOf("node.crt")));
        Assert.Equal(2, Directory.GetFiles(renewed.Path, "key-*.xml").Length);
        await using var client = cluster.Connect();
        Assert.Equal(3, (await (await client.SpawnScriptAsync("exit 3", new() { Pool = "renewed" })).WaitAsync(Eventually.Limit)).ExitCode);
        await worker.StopAsync();
    }

    [Fact]
    public async Task A_name_that_a_worker_on_another_machine_has_is_refused()
    {
        var cluster = await shared.GetAsync();
        using var home = new TempFolder();
        var command = cluster.NodeCommand("worker", ["--name", "w1", "--pool", "twins"]);
        command.Environment["EXPECTGRID_HOME"] = home.Path;

        (await ChildProcess.RunAsync(command)).Refuses("already has a worker named 'w1'");
    }

    [Fact]
    public async Task A_node_talks_only_to_a_peer_with_a_node_certificate_of_its_own_cluster()
    {
        var cluster = await shared.GetAsync();
        using var other = new TempFolder();
        (await cluster.RunAsync("init", "--keys-only", "--certs", other.Path)).Exits(0);
        var address = await cluster.Postgres.QueryAsync("SELECT split_part(address, '@', 1) FROM nodes WHERE details LIKE '%worker/default/w1%'");

        Assert.True(await IsGreetedAsync(Pair(cluster.Certs, "node")));
        Assert.False(await IsGreetedAsync(Pair(cluster.Certs, "tls")));
        Assert.False(await IsGreetedAsync(Pair(other.Path, "node")));
        Assert.False(await IsGreetedAsync(null));

        static X509Certificate2 Pair(string folder, string name) => X509Certificate2.CreateFromPemFile(Path.Combine(folder, name + ".crt"), Path.Combine(folder, name + ".key"));

        // A silo sends its preamble as soon as it has accepted a peer.
        async Task<bool> IsGreetedAsync(X509Certificate2? certificate)
        {
            using var client = new TcpClient();
            await client.ConnectAsync(System.Net.IPEndPoint.Parse(address));
            await using var tls = new SslStream(client.GetStream());
            try
            {
                await tls.AuthenticateAsClientAsync(new SslClientAuthenticationOptions
                {
                    TargetHost = "node.expectgrid.invalid",
                    LocalCertificateSelectionCallback = (_, _, _, _, _) => certificate!,
                    CertificateChainPolicy = new()
                    {
                        TrustMode = X509ChainTrustMode.CustomRootTrust,
                        RevocationMode = X509RevocationMode.NoCheck,
                        CustomTrustStore = { X509CertificateLoader.LoadCertificateFromFile(cluster.CaFile) },
                    },
                });
                return await tls.ReadAsync(new byte[1]).AsTask().WaitAsync(Eventually.Limit) > 0;
            }
            catch (IOException)
            {
                return false;
            }
        }
    }

    private async Task<ProcessResult> RefusedAsync(string verb, params string[] arguments)
    {
        var result = await ChildProcess.RunAsync((await shared.GetAsync()).NodeCommand(verb, arguments));
        Assert.Single(result.Exits(255).Error.TrimEnd().Split('\n'));
        return result;
    }
}
