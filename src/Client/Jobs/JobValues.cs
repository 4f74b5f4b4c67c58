using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Jobs;

/// <summary>Variables and saved values, between JSON and protobuf.</summary>
internal static class JobValues
{
    public static Struct ToWire(IEnumerable<KeyValuePair<string, JsonNode?>> fields) => new() { Fields = { fields.ToDictionary(field => field.Key, field => ToWire(field.Value)) } };

    public static JsonObject ToJson(Struct? fields) => new(fields?.Fields.Select(field => KeyValuePair.Create(field.Key, ToJson(field.Value))) ?? []);

    private static Value ToWire(JsonNode? data) => data?.GetValueKind() switch
    {
        null or JsonValueKind.Null => Value.ForNull(),
        JsonValueKind.Object => Value.ForStruct(ToWire(data.AsObject().AsEnumerable())),
        JsonValueKind.Array => Value.ForList([.. data.AsArray().Select(ToWire)]),
        JsonValueKind.Number => Value.ForNumber(double.Parse(data.ToJsonString(), CultureInfo.InvariantCulture)),
        JsonValueKind.True or JsonValueKind.False => Value.ForBool(data.GetValue<bool>()),
        _ => Value.ForString(data.ToString()),
    };

    private static JsonNode? ToJson(Value value) => value.KindCase switch
    {
        Value.KindOneofCase.StringValue => value.StringValue,

        // A parsed number can be read as any numeric type, and one made from a double only as that.
        Value.KindOneofCase.NumberValue => JsonNode.Parse(value.NumberValue.ToString(CultureInfo.InvariantCulture)),
        Value.KindOneofCase.BoolValue => value.BoolValue,
        Value.KindOneofCase.StructValue => ToJson(value.StructValue),
        Value.KindOneofCase.ListValue => new JsonArray([.. value.ListValue.Values.Select(ToJson)]),
        _ => null,
    };
}
