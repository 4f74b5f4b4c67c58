using ExpectGrid.Cli;

namespace ExpectGrid.Grid.Tests.Telemetry;

public sealed class OtlpTargetTests
{
    [Theory]
    [InlineData("", null)]
    [InlineData("*ENDPOINT=http://c:4318", "http http://c:4318/v1/traces")]
    [InlineData("*ENDPOINT=https://c/otlp/", "http https://c/otlp/v1/traces")]
    [InlineData("*ENDPOINT=http://c:4317", "grpc http://c:4317/")]
    [InlineData("*ENDPOINT=http://c:4317 *PROTOCOL=http/protobuf", "http http://c:4317/v1/traces")]
    [InlineData("*ENDPOINT=http://c:9 *PROTOCOL=http/protobuf *TRACES_PROTOCOL=grpc", "grpc http://c:9/")]
    [InlineData("*ENDPOINT=http://c:4318 *TRACES_ENDPOINT=http://t/spans", "http http://t/spans")]
    [InlineData("*METRICS_ENDPOINT=http://c:4318", null)]
    [InlineData("*ENDPOINT=http://c:4318 OTEL_TRACES_EXPORTER=none", null)]
    [InlineData("*ENDPOINT=http://c:4318 OTEL_SDK_DISABLED=TRUE", null)]
    [InlineData("OTEL_TRACES_EXPORTER=otlp", "http http://localhost:4318/v1/traces")]
    public void The_standard_variables_say_where_traces_go(string variables, string? expected) =>
        Assert.Equal(expected, Read(variables) is { } target ? $"{(target.IsGrpc ? "grpc" : "http")} {target.Endpoint}" : null);

    [Theory]
    [InlineData("*ENDPOINT=hunter2@c:4318", "OTLP_ENDPOINT")]
    [InlineData("*ENDPOINT=http://c *TRACES_PROTOCOL=http/json", "OTLP_TRACES_PROTOCOL")]
    [InlineData("*ENDPOINT=http://c *HEADERS=a=b,hunter2", "OTLP_HEADERS")]
    [InlineData("*ENDPOINT=http://c *TIMEOUT=10s", "OTLP_TIMEOUT")]
    public void A_wrong_variable_is_named_and_no_key_is_repeated(string variables, string name)
    {
        var message = Assert.Throws<StartException>(() => Read(variables)).Message;
        Assert.Contains(name, message, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", message, StringComparison.Ordinal);
    }

    private static OtlpTarget? Read(string variables) => OtlpTarget.Read(OtlpTarget.Traces, name => variables
        .Replace("*", "OTEL_EXPORTER_OTLP_", StringComparison.Ordinal).Split(' ').Select(pair => pair.Split('=', 2)).FirstOrDefault(pair => pair[0] == name)?[1]);
}
