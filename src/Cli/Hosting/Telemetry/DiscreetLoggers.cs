using System.Data.Common;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using ExpectGrid.Protocol;
using Microsoft.Extensions.Logging;

namespace ExpectGrid.Cli.Hosting.Telemetry;

/// <summary>
/// Keeps out of the logs two kinds of text that may quote a line of output, a pattern or a password. One is an exception's message:
/// only those of the database, the disk and the network stay. The other is what a library puts into its own messages, as gRPC
/// does with an error and Orleans with a call: only numbers, times and addresses stay.
/// </summary>
internal sealed partial class DiscreetLoggers(ILoggerFactory loggers) : ILoggerFactory
{
    public ILogger CreateLogger(string categoryName) => new Logger(loggers.CreateLogger(categoryName), categoryName.StartsWith("ExpectGrid", StringComparison.Ordinal));

    public void AddProvider(ILoggerProvider provider) => loggers.AddProvider(provider);

    public void Dispose() => loggers.Dispose();

    private static string WithoutTexts(IEnumerable<KeyValuePair<string, object?>> fields)
    {
        object? Field(string name) => fields.FirstOrDefault(field => field.Key.Equals(name, StringComparison.OrdinalIgnoreCase)).Value;
        return Placeholder().Replace(Field("{OriginalFormat}") as string ?? "", place => Field(place.Groups[1].Value) switch
        {
            (bool or int or long or double or Enum or TimeSpan or DateTime or EndPoint or SiloAddress) and var value => string.Create(CultureInfo.InvariantCulture, $"{value}"),
            _ => place.Value,
        });
    }

    [GeneratedRegex(@"\{(\w+)[^{}]*\}")]
    private static partial Regex Placeholder();

    private sealed class Logger(ILogger logger, bool isOurs) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => isOurs ? logger.BeginScope(state) : null;

        public bool IsEnabled(LogLevel logLevel) => logger.IsEnabled(logLevel);

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            var fault = exception is null ? null : new FaultException(exception);
            if (isOurs)
            {
                logger.Log(logLevel, eventId, state, fault, formatter);
            }
            else if (logger.IsEnabled(logLevel))
            {
                var text = WithoutTexts(state as IEnumerable<KeyValuePair<string, object?>> ?? []);
                logger.Log(logLevel, eventId, text, fault, static (message, _) => message);
            }
        }
    }

    private sealed class FaultException(Exception error) : Exception(Describe(error))
    {
        public override string StackTrace => error.StackTrace ?? "";

        public override string ToString() => $"{Message}\n{StackTrace}{(error.InnerException is { } inner ? $"\n ---> {new FaultException(inner)}" : "")}";

        private static string Describe(Exception error) => error switch
        {
            DbException or IOException or SocketException or UnauthorizedAccessException => $"{error.GetType()}: {error.Message}",
            CallException refusal => $"{error.GetType()}: {refusal.Reason}",
            _ => $"{error.GetType()} (with EXPECTGRID_DEBUG=1, its message is logged too)",
        };
    }
}
