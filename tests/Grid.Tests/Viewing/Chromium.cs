using Microsoft.Playwright;

namespace ExpectGrid.Grid.Tests.Viewing;

/// <summary>The system's Chromium, for the tests and the benchmarks.</summary>
internal static class Chromium
{
    public static Task<IBrowser> LaunchAsync(IPlaywright driver) => driver.Chromium.LaunchAsync(new()
    {
        ExecutablePath = Support.Needs.Program("chromium"),

        // The resolver rule keeps Chromium's own services from reaching out.
        Args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*, EXCLUDE localhost", "--no-proxy-server"],
    });
}
