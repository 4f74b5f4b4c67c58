using ExpectGrid.Cli.Hosting.Telemetry;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Grid.Tests.Telemetry;

public sealed class DiscreetLoggersTests
{
    private static readonly Action<ILogger, string, int, Exception?> Log = LoggerMessage.Define<string, int>(LogLevel.Error, default, "{Call} failed {Count:D} times.");

    [Fact]
    public void An_exception_keeps_its_types_and_stack_and_loses_the_messages_that_may_quote_text()
    {
        static void Fail() => throw new FormatException("hunter2", new AggregateException("hunter2", new IOException("No space left")));

        var line = Write("ExpectGrid.Worker", "Expect", Assert.Throws<FormatException>(Fail));
        Assert.All(["Expect failed 3 times.", "FormatException", nameof(Fail), "IOException: No space left"], word => Assert.Contains(word, line, StringComparison.Ordinal));
        Assert.DoesNotContain("hunter2", line, StringComparison.Ordinal);
    }

    [Fact]
    public void A_librarys_message_keeps_its_numbers_and_loses_its_texts() => Assert.Equal("{Call} failed 3 times.", Write("Orleans.Messaging", "Send(hunter2)", null));

    private static string Write(string category, string call, Exception? error)
    {
        using var sink = new Sink();
        using var loggers = new DiscreetLoggers(new LoggerFactory([sink]));
        Log(loggers.CreateLogger(category), call, 3, error);
        return sink.Line;
    }

    private sealed class Sink : ILoggerProvider, ILogger
    {
        public string Line { get; private set; } = "";

        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
            Line = $"{formatter(state, exception)}{exception?.Message}{exception}";

        public void Dispose()
        {
        }
    }
}
