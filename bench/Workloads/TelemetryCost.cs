using ExpectGrid.Support;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace ExpectGrid.Bench.Workloads;

internal static class TelemetryCost
{
    public static async Task RunAsync(Trial trial)
    {
        var (count, exports) = (trial.Scaled(10_000), 0);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        await using var collector = builder.Build();
        collector.Run(async http =>
        {
            await http.Request.Body.CopyToAsync(Stream.Null);
            Interlocked.Increment(ref exports);
        });
        await collector.StartAsync();

        TestGrid Traced(string share) => new()
        {
            Environment = { ["OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"] = collector.Urls.Single(), ["OTEL_TRACES_SAMPLER"] = "parentbased_traceidratio", ["OTEL_TRACES_SAMPLER_ARG"] = share },
        };
        await using TestGrid counted = new() { ServeArguments = ["--ops-listen", $"{TestHost.OnLoopback().Address}:19464"] }, sampled = Traced("0.01"), traced = Traced("1");
        await Task.WhenAll(((TestGrid[])[trial.Grid, counted, sampled, traced]).Select(grid => grid.InitializeAsync().AsTask()));

        Contender On(string name, TestGrid grid) => new(name, async () =>
        {
            await using var client = GridClient.Connect(new GridOptions { Url = null, Home = grid.Home, StartLocalGrid = false });
            await using var session = await client.SpawnAsync(["sh", "-c", "n=0; while read x; do n=$((n+1)); printf '%s> ' $n; done"]);
            var before = "";
            var time = await Trial.TimeAsync(async () =>
            {
                for (var i = 0; i < count; i++)
                {
                    before = (await session.SendAndExpectAsync(Input.Line("x"), "> ")).Before;
                }
            });
            Trial.Check(before == $"x\n{count}", "the program did not read each line once");
            return time.TotalMicroseconds / count;
        });

        await trial.CompareAsync("us", On("Telemetry off", trial.Grid), On("Metrics", counted), On("Traces of 1 call in 100", sampled), On("Traces of every call", traced));
        await Eventually.True(() => Volatile.Read(ref exports) > 0, "a trace was exported");
    }
}
