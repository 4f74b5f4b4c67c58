using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Client;

public sealed class ExampleTests
{
    [Fact]
    public async Task The_certificate_example_starts_its_own_grid_and_answers_openssl()
    {
        Needs.Program("openssl");
        await using var unstarted = new TestGrid();
        var example = unstarted.Command(Path.Combine(AppContext.BaseDirectory, "ExpectGrid.Certificate"), "db.example.org");
        example.Environment["PATH"] = Environment.GetEnvironmentVariable("PATH");

        var output = (await ChildProcess.RunAsync(example)).Exits(0).Output;

        Assert.Matches(@"Answered 9 questions\.\nSerial number: [0-9A-F]{16,}\n", output);
        Assert.Matches(@"subject= ?CN=db\.example\.org,C=NZ \(exit code 0\)", output);
        Assert.Contains("Within a year: Certificate will expire (exit code 1)", output, StringComparison.Ordinal);
        Assert.Matches(@"(?s)The log of session .*Country Name \(2 letter code\) \[\w+\]:NZ\r\n", output);
    }
}
