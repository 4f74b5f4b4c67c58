using Google.Protobuf;

namespace ExpectGrid;

/// <summary>What to type into a session, at most 1 MiB. A string stands for its text, with no Enter.</summary>
public sealed class Input
{
    private readonly Wire.Input _wire;

    private Input(Wire.Input wire) => _wire = wire;

    /// <summary>Enter alone: a CR, or the line ending of the session's profile.</summary>
    public static Input Enter { get; } = new(new Wire.Input { Line = true });

    /// <summary>The text as it is.</summary>
    public static implicit operator Input(string text) => Text(text);

    /// <summary>Text as it is, in the session's encoding.</summary>
    public static Input Text(string text) => new(new Wire.Input { Text = text });

    /// <summary>Text and then Enter.</summary>
    public static Input Line(string text) => new(new Wire.Input { Text = text, Line = true });

    /// <summary>A secret and then Enter.</summary>
    public static Input Line(Secret secret) => Secret(secret).WithEnter();

    /// <summary>A secret with no Enter. It is masked in all later output.</summary>
    public static Input Secret(Secret secret) => new(new Wire.Input { Secret = secret.ToWire() });

    /// <summary>Bytes as they are.</summary>
    public static Input Bytes(ReadOnlySpan<byte> data) => new(new Wire.Input { Data = ByteString.CopyFrom(data) });

    /// <summary>A key by name: <c>enter</c>, <c>tab</c>, <c>esc</c>, <c>up</c>, <c>f1</c>, <c>ctrl-c</c> and so on.</summary>
    public static Input Key(string name) => new(new Wire.Input { Key = name });

    /// <summary>The same input, followed by Enter.</summary>
    public Input WithEnter() => new(new Wire.Input(_wire) { Line = true });

    internal Wire.Input ToWire() => _wire;
}
