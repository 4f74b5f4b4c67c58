using System.Diagnostics;
using ExpectGrid.Support;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Bench.Workloads;

/// <summary>From start to exit. The yardstick is the SDK's default console program, which prints one line.</summary>
internal static class CliCall
{
    private const int Calls = 10;

    public static async Task RunAsync(Trial trial)
    {
        await using var shell = await (await trial.ConnectAsync()).SpawnAsync(["sh"]);
        using var folder = new TempFolder();
        folder.Write("Program.cs", """System.Console.WriteLine("hi");""");
        var project = folder.Write("empty.csproj", """
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><InvariantGlobalization>true</InvariantGlobalization></PropertyGroup>
            </Project>
            """);
        (await ChildProcess.RunAsync(new("dotnet", ["build", project, "-c", "Release", "-o", folder.PathOf("out"), "--disable-build-servers"]))).Exits(0);
        static Contender Timed(string name, ProcessStartInfo start, string expected) => new(name, async () => (await Trial.TimeAsync(async () =>
        {
            for (var call = 0; call < Calls; call++)
            {
                Trial.Check((await ChildProcess.RunAsync(start)).Exits(0).Output.Contains(expected, StringComparison.Ordinal), $"{name} did not print {expected}");
            }
        })).TotalMilliseconds / Calls);

        await trial.CompareAsync(
            "ms",
            Timed("An empty .NET program", trial.Grid.Command(folder.PathOf("out/empty")), "hi"),
            Timed("expectgrid show", trial.Grid.Command(TestGrid.Program, "show", shell.Id), "running"),
            Timed("expectgrid run", trial.Grid.Command(TestGrid.Program, "run", shell.Id, "echo $((6 * 7))"), "42"));
    }
}
