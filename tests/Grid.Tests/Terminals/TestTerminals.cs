namespace ExpectGrid.Grid.Tests.Terminals;

internal static class TestTerminals
{
    /// <summary>
    /// Runs a script in a real terminal that a test can type into and look at, with <c>expectgrid</c> on its PATH.
    /// The terminal is itself a session, so it answers queries as a person's would.
    /// </summary>
    public static Task<GridSession> OpenTerminalAsync(this SharedGrid grid, string script, string? folder = null) => grid.Client.SpawnScriptAsync(script, new()
    {
        Cols = 90,
        Rows = 20,
        InheritEnv = false,
        WorkingDirectory = folder,
        Env = grid.Command("sh").Environment.Where(variable => variable is { Key: not "TERM", Value: not null }).ToDictionary(variable => variable.Key, variable => variable.Value!),
    });
}
