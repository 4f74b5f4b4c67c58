using System.Text.Json.Nodes;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Releases;

/// <summary>
/// Each folder here has what one release stored, and what its verbs printed of that. Every later build must print the same.
/// A released folder never changes. For a version that has none, a test writes it.
/// </summary>
public sealed class StoredDataTests
{
    public static TheoryData<string> Versions => [.. Directory.GetDirectories(Release.Root).Select(folder => Path.GetFileName(folder)).DefaultIfEmpty(Release.Current.Version)];

    [Fact]
    public async Task This_version_has_left_its_data_for_later_ones()
    {
        var wasThere = Directory.Exists(Release.Current.Folder);
        if (!wasThere)
        {
            await Scenario.WriteAsync(Release.Current);
        }

        Assert.True(wasThere, $"{Release.Current.Folder} was missing, and is now written. Commit it.");
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_releases_local_grid_opens_whole(string version)
    {
        var release = new Release(version);
        await using var grid = new TestGrid { ServeArguments = Release.KeepsAll };
        await release.UnpackAsync(Release.Local, grid.Home);
        await grid.InitializeAsync();
        await CheckAsync(release.ReadingsOf(Release.Local), grid.RunAsync);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_releases_database_opens_whole_without_its_workers_disk(string version)
    {
        var release = new Release(version);
        using var saved = new TempFolder();
        await release.UnpackAsync(Release.Cluster, saved.Path);
        await using var cluster = await TestCluster.StartAsync(gateways: 0, workers: 0);
        var database = await cluster.Postgres.AddDatabaseAsync();
        await cluster.Postgres.RestoreAsync(await File.ReadAllTextAsync(saved.PathOf("dump.sql")), database);
        foreach (var key in Directory.GetFiles(saved.Path, "key-*.xml"))
        {
            File.Copy(key, Path.Combine(cluster.Certs, Path.GetFileName(key)));
        }

        (await cluster.RunAsync("init", "--migrate-only", "--database", database)).Exits(0);
        await Task.WhenAll(
            cluster.AddGatewayAsync("--database", database, "--audit-retention", Release.Decade),
            cluster.AddWorkerAsync("later", ["--database", database, "--allow-local", .. Release.KeepsAll]));
        var token = await File.ReadAllTextAsync(saved.PathOf("token"));
        await CheckAsync(release.ReadingsOf(Release.Cluster), arguments =>
        {
            var command = cluster.Command(TestGrid.Program, arguments);
            command.Environment["EXPECTGRID_TOKEN"] = token;
            return ChildProcess.RunAsync(command);
        });
    }

    [Fact]
    public async Task A_local_grid_of_a_newer_release_is_refused_and_left_untouched()
    {
        await using var grid = new TestGrid();
        await new Release(Versions.First().Data).UnpackAsync(Release.Local, grid.Home);
        var file = Path.Combine(grid.Home, "grid.db");
        await using (var database = new Microsoft.Data.Sqlite.SqliteConnection($"Data Source={file};Pooling=false"))
        {
            await database.OpenAsync();
            await using var command = database.CreateCommand();
            command.CommandText = "INSERT INTO schema_migrations VALUES ('9999_future', 0)";
            Assert.Equal(1, await command.ExecuteNonQueryAsync());
        }

        var before = await File.ReadAllBytesAsync(file);
        (await grid.RunAsync("serve")).Refuses("newer", "Upgrade");
        Assert.Equal(before, await File.ReadAllBytesAsync(file));
    }

    private static async Task CheckAsync(JsonObject readings, Func<IEnumerable<string>, Task<ProcessResult>> run)
    {
        foreach (var (line, then) in readings)
        {
            var now = Scenario.Reading(line, await run(line.Split(' ')));
            Assert.True(Holds(now, then), $"`{line}` printed\n{now}\nand the release printed\n{then}");
        }

        // The flow and its secret were stored encrypted.
        var job = readings.Single(reading => reading.Key.StartsWith("job show", StringComparison.Ordinal)).Value!;
        var retried = (await run(["job", "retry", $"{job["id"]}", "--json"])).Exits(1).Json.GetProperty("targets")[0];
        Assert.NotEqual($"{job["targets"]![0]!["session"]}", retried.GetProperty("session").GetString());
        Assert.Equal(Scenario.Secret.ToUpperInvariant(), retried.GetProperty("saved").GetProperty("loud").GetProperty("output").GetString());
    }

    /// <summary>A later build may add fields, and reading adds events to the audit trail.</summary>
    private static bool Holds(JsonNode? now, JsonNode? then) => (now, then) switch
    {
        (JsonObject fields, JsonObject old) => old.All(field => fields.TryGetPropertyValue(field.Key, out var value) && Holds(value, field.Value)),
        (JsonArray items, JsonArray old) => items.Aggregate(0, (found, item) => found < old.Count && Holds(item, old[found]) ? found + 1 : found) == old.Count,
        _ => JsonNode.DeepEquals(now, then),
    };
}
