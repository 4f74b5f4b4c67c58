namespace ExpectGrid;

/// <summary>Says how <see cref="GridSession.RunAsync"/> talks to the far end. A string stands for a built-in profile.</summary>
public sealed class Profile
{
    private readonly Wire.Profile _wire;

    private Profile(Wire.Profile wire) => _wire = wire;

    /// <summary>The built-in profile of this name.</summary>
    public static implicit operator Profile(string name) => Named(name);

    /// <summary>A built-in profile: <c>posix</c>, <c>generic</c>, <c>cisco_ios</c> and so on.</summary>
    public static Profile Named(string name) => new(new Wire.Profile { Name = name });

    /// <summary>A profile given as its YAML text.</summary>
    /// <param name="yaml">The text.</param>
    /// <param name="fileName">What errors call it.</param>
    public static Profile FromYaml(string yaml, string fileName = "profile") => new(new Wire.Profile { Yaml = yaml, FileName = fileName });

    /// <summary>A profile in a YAML file on this machine, which is read now.</summary>
    public static Profile FromFile(string path) => FromYaml(Rows.TemplateIndex.ReadFile(path), path);

    internal Wire.Profile ToWire() => _wire;
}
