using System.Collections.Concurrent;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Profiles;

/// <summary>The built-in profiles and users' own. Each is read once, however many sessions use it.</summary>
internal static class ProfileCatalog
{
    public const string Posix = "posix";

    private const string Resources = "profiles/";
    private const string CommonName = "common";
    private const int MostCached = 64;

    private static readonly ConcurrentDictionary<string, Profile> BuiltIn = new();
    private static readonly ConcurrentDictionary<(string, string), Profile> Own = new();

    public static IReadOnlyList<string> Names { get; } =
    [
        .. typeof(ProfileCatalog).Assembly.GetManifestResourceNames().Where(name => name.StartsWith(Resources, StringComparison.Ordinal))
            .Select(name => name[Resources.Length..]).Where(name => name != CommonName).Order(),
    ];

    /// <summary>What every profile starts from.</summary>
    public static Profile Common => BuiltIn.GetOrAdd(CommonName, name => ProfileReader.ReadOver(new(), Root(TextOf(name), name)));

    public static Profile Named(string name) => BuiltIn.GetOrAdd(Checked(name), known => ProfileReader.Read(Root(TextOf(known), $"{known}.yaml")));

    /// <summary>The file of a built-in profile.</summary>
    public static string YamlOf(string name) => TextOf(Checked(name));

    /// <param name="file">What errors call the text.</param>
    public static Profile FromYaml(string yaml, string file = "profile")
    {
        if (Own.Count >= MostCached)
        {
            Own.Clear();
        }

        return Own.GetOrAdd((yaml, file), _ => ProfileReader.Read(Root(yaml, file)));
    }

    private static string Checked(string name) => Names.Contains(name) ? name : throw new EngineException(Fault.InvalidArgument, "PROFILE_NOT_FOUND",
        $"There is no built-in profile '{name}'. {Spelling.Suggest(name, Names)} A profile of your own is a file, as in ./router.yaml.");

    private static YamlMap Root(string yaml, string file) => YamlFile.Parse(yaml, file, "INVALID_PROFILE").AsMap();

    private static string TextOf(string name)
    {
        using var reader = new StreamReader(typeof(ProfileCatalog).Assembly.GetManifestResourceStream(Resources + name)!);
        return reader.ReadToEnd();
    }
}
