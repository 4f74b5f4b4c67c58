using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli;

internal static class JsonOutput
{
    /// <summary>Prints one value on one line.</summary>
    public static void Write(JsonNode value)
    {
        var line = Utf8(value);
        line.Write("\n"u8);
        StandardStream.Output.Write(line.WrittenSpan);
    }

    public static string Format(JsonNode value) => Encoding.UTF8.GetString(Utf8(value).WrittenSpan);

    public static JsonArray Array(IEnumerable<JsonNode?> items) => new([.. items]);

    public static JsonArray Array(IEnumerable<string> items) => Array(items.Select(item => (JsonNode?)item));

    /// <summary>An enum's member as JSON and tables show it, as in <c>full_buffer</c>.</summary>
    public static string Name(Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    /// <summary>Adds the fields by which every verb reports an error.</summary>
    public static JsonObject WithError(this JsonObject result, GridException? error)
    {
        result["error"] ??= error?.Message;
        result["error_reason"] = error?.Reason;
        return result;
    }

    private static ArrayBufferWriter<byte> Utf8(JsonNode value)
    {
        var bytes = new ArrayBufferWriter<byte>();
        // This escapes what JSON requires and all control characters. It only leaves what matters inside HTML.
        using var writer = new Utf8JsonWriter(bytes, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        value.WriteTo(writer);
        return bytes;
    }
}
