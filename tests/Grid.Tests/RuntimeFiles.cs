using System.Runtime.CompilerServices;

namespace ExpectGrid.Grid.Tests;

internal static class RuntimeFiles
{
    /// <summary>A .NET process that is killed leaves its debugger's pipes in the temporary folder, and the tests kill dozens.</summary>
    [ModuleInitializer]
    public static void TurnOffInChildren() => Environment.SetEnvironmentVariable("DOTNET_EnableDiagnostics", "0");
}
