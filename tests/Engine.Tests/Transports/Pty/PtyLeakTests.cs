using ExpectGrid.Engine.Transports.Pty;

namespace ExpectGrid.Engine.Tests.Transports.Pty;

/// <summary>Runs alone, because it counts the descriptors of the whole process.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(PtyLeakTests))]
public sealed class PtyLeakTests
{
    [Fact]
    public async Task Two_thousand_short_sessions_leave_no_descriptor_and_no_zombie()
    {
        var before = TerminalsAndProcessHandles();
        await Parallel.ForAsync(0, 2000, async (_, cancellation) =>
        {
            var program = new FarEnd(PtyTransport.Start(["true"]));
            Assert.Equal(0, (await program.Status).ExitCode);
            await program.Transport.CloseAsync(Eventually.Limit);
            Assert.False(Directory.Exists($"/proc/{program.Transport.ProcessId}"));
        });
        Assert.InRange(TerminalsAndProcessHandles(), 0, before);
    }

    private static int TerminalsAndProcessHandles() => new DirectoryInfo("/proc/self/fd").GetFileSystemInfos()
        .Count(fd => fd.LinkTarget is { } target && (target.StartsWith("/dev/pt", StringComparison.Ordinal) || target.Contains("pidfd", StringComparison.Ordinal)));
}
