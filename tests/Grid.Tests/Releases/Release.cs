using System.Formats.Tar;
using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using ExpectGrid.Cli.Hosting;

namespace ExpectGrid.Grid.Tests.Releases;

/// <summary>One version's folder. The tokens and keys in its archives open nothing but that data.</summary>
internal sealed record Release(string Version)
{
    public const string Local = "local";
    public const string Cluster = "cluster";
    public const string Decade = "3650d";

    public static string Root { get; } = Repository.PathOf("tests/Grid.Tests/Releases");

    public static Release Current { get; } = new(typeof(GridClient).Assembly.GetName().Version!.ToString(3));

    /// <summary>The longest time that a flag takes. With the default, the data would be deleted after a month.</summary>
    public static string[] KeepsAll { get; } = ["--retention", Decade];

    public string Folder => Path.Combine(Root, Version);

    /// <summary>What each command line printed.</summary>
    public JsonObject ReadingsOf(string kind) => JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, $"{kind}.json")))!.AsObject();

    public async Task SaveAsync(string kind, string source, JsonObject readings)
    {
        Directory.CreateDirectory(Folder);
        await File.WriteAllTextAsync(Path.Combine(Folder, $"{kind}.json"), readings.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n");
        await using var archive = new GZipStream(File.Create(Path.Combine(Folder, $"{kind}.tar.gz")), CompressionLevel.SmallestSize);
        await TarFile.CreateFromDirectoryAsync(source, archive, includeBaseDirectory: false);
    }

    public async Task UnpackAsync(string kind, string destination)
    {
        Home.Prepare(destination);
        await using var archive = new GZipStream(File.OpenRead(Path.Combine(Folder, $"{kind}.tar.gz")), CompressionMode.Decompress);
        await TarFile.ExtractToDirectoryAsync(archive, destination, overwriteFiles: false);
    }
}
