using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.Extensions.DependencyInjection;

namespace ExpectGrid.Cli.Hosting;

/// <summary>The keys that encrypt the secrets that jobs store. They are files, so the database never holds them.</summary>
internal static class KeyRing
{
    private const string Application = "expectgrid";
    private const int LifetimeYears = 100;

    public static bool ExistsIn(string folder) => Directory.EnumerateFiles(folder, "key-*.xml").Any();

    /// <summary>Makes and renews its own keys.</summary>
    public static IDataProtectionProvider Local(string folder) =>
        DataProtectionProvider.Create(new DirectoryInfo(folder), keys => keys.SetApplicationName(Application));

    /// <summary>Only reads: all nodes must have the same keys, and their folder may be read-only.</summary>
    public static IDataProtectionProvider Shared(string folder) =>
        DataProtectionProvider.Create(new DirectoryInfo(folder), keys => keys.SetApplicationName(Application).DisableAutomaticKeyGeneration());

    /// <summary>Adds a key that encrypts from <paramref name="activation"/> on. The older ones still decrypt.</summary>
    public static void AddKey(string folder, DateTimeOffset activation)
    {
        using var services = new ServiceCollection().AddDataProtection().PersistKeysToFileSystem(new DirectoryInfo(folder)).Services.BuildServiceProvider();
        var key = services.GetRequiredService<IKeyManager>().CreateNewKey(activation, activation.AddYears(LifetimeYears));
        Home.SetMode(Path.Combine(folder, $"key-{key.KeyId}.xml"));
    }
}
