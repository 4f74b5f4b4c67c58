namespace ExpectGrid.Contracts;

/// <summary>A grain key that names the silo on which the grain lives. Users see only the id.</summary>
internal readonly record struct PinnedKey(string Owner, string Id)
{
    public static PinnedKey Parse(string key)
    {
        var split = key.IndexOf('|', StringComparison.Ordinal);
        return new(key[..split], key[(split + 1)..]);
    }

    public override string ToString() => $"{Owner}|{Id}";
}
