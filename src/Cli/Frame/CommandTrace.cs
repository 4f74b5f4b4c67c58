using System.CommandLine;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace ExpectGrid.Cli;

/// <summary>The span of one client verb, under the one that TRACEPARENT names. It has the verb's name, and none of its arguments.</summary>
internal static class CommandTrace
{
    private const string SourceName = "ExpectGrid.Cli";

    // How long a collector that does not answer may delay the exit.
    private const int FlushMilliseconds = 2000;

    public static Task<int> RunAsync(Command verb, Func<Invocation, Task<int>> action, Invocation invocation)
    {
        OtlpTarget? target = null;
        try
        {
            target = OtlpTarget.Read(OtlpTarget.Traces);
        }
        catch (StartException error)
        {
            // The variables may be meant for other programs in this shell.
            CommandLine.Note($"No trace is exported. {error.Message}");
        }

        return target is null ? action(invocation) : TraceAsync(target, verb, () => action(invocation));
    }

    // Apart, so that a command that exports nothing loads nothing for it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static async Task<int> TraceAsync(OtlpTarget target, Command verb, Func<Task<int>> action)
    {
        // Not disposed: that would wait for the collector again.
        var traces = Sdk.CreateTracerProviderBuilder().SetResourceBuilder(OtlpTarget.Describe("expectgrid-cli", $"{Environment.MachineName}/{Environment.ProcessId}"))
            .AddSource(SourceName, GridClient.ActivitySourceName).AddOtlpExporter(target.Configure).Build();
        using var source = new ActivitySource(SourceName);
        _ = ActivityContext.TryParse(Environment.GetEnvironmentVariable("TRACEPARENT"), Environment.GetEnvironmentVariable("TRACESTATE"), isRemote: true, out var parent);
        var group = verb.Parents.FirstOrDefault() is Command command and not RootCommand ? command.Name + " " : "";
        var span = source.StartActivity($"expectgrid {group}{verb.Name}", ActivityKind.Internal, parent);
        var exitCode = ExitCodes.Error;
        try
        {
            return exitCode = await action();
        }
        catch (Exception error)
        {
            exitCode = ExitCodes.Of(error);
            throw;
        }
        finally
        {
            span?.SetTag("process.exit.code", exitCode).SetStatus(exitCode == ExitCodes.Success ? ActivityStatusCode.Unset : ActivityStatusCode.Error).Stop();
            traces.Shutdown(target.TimeoutMilliseconds ?? FlushMilliseconds);
        }
    }
}
