using System.Runtime.CompilerServices;

namespace ExpectGrid;

/// <summary><c>dotnet test</c> makes a socket file for each test program, and never deletes it.</summary>
internal static class RunnerSocket
{
    [ModuleInitializer]
    internal static void DeleteAtExit()
    {
        if (Environment.GetCommandLineArgs().SkipWhile(argument => argument != "--dotnet-test-pipe").ElementAtOrDefault(1) is ['/', ..] path)
        {
            AppDomain.CurrentDomain.ProcessExit += (_, _) => File.Delete(path);
        }
    }
}
