using ExpectGrid.Engine;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli.Jobs;

/// <summary>Reads the files that a flow names, from its folder, and keeps them to travel with the job.</summary>
internal sealed class FlowFiles(string folder)
{
    private const int MostBytes = 60 << 20;

    private long _bytes;

    public Dictionary<string, ReadOnlyMemory<byte>> Used { get; } = [];

    /// <summary>Whether all that were asked for can travel with one job.</summary>
    public bool Fit => _bytes <= MostBytes;

    public static EngineException TooLarge => new(Fault.InvalidArgument, "REQUEST_TOO_LARGE", "The files of one job may have 60 MiB in all. Split the inventory, or have the hosts fetch large files themselves.");

    public ReadOnlyMemory<byte> Read(string name)
    {
        if (!Used.TryGetValue(name, out var content))
        {
            content = Used[name] = Fit ? TextFile.ReadBytes(Path.Combine(folder, name), MostBytes) : throw TooLarge;
            _bytes += content.Length;
        }

        return content;
    }
}
