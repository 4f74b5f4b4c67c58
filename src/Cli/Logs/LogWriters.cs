using ExpectGrid.Engine.Views;

namespace ExpectGrid.Cli.Logs;

/// <summary>Prints a log in one format, entry by entry.</summary>
internal interface ILogWriter
{
    void Write(LogEntry entry);

    void Finish()
    {
    }
}

internal sealed class RawLogWriter : ILogWriter
{
    public void Write(LogEntry entry)
    {
        if (entry is OutputEntry output)
        {
            StandardStream.Output.Write(output.Data.Span);
        }
    }
}

internal sealed class TextLogWriter(SessionInfo session) : ILogWriter
{
    private readonly OutputDecoder _decoder = new(session);
    private TextFilter _filter;

    public void Write(LogEntry entry)
    {
        if (entry is OutputEntry output)
        {
            Print(_decoder.Decode(output.Data.Span));
        }
    }

    public void Finish() => Print(_decoder.Decode([], last: true));

    private void Print(Span<char> text) => Console.Out.Write(text[.._filter.Apply(text)]);
}

/// <summary>Decodes a session's output, which may be split in the middle of a character.</summary>
internal sealed class OutputDecoder(SessionInfo session)
{
    private readonly TextCodec _codec = TextCodec.Named(session.Encoding);
    private byte[] _rest = [];
    private char[] _text = [];

    /// <summary>The text is valid until the next call.</summary>
    public Span<char> Decode(ReadOnlySpan<byte> output, bool last = false)
    {
        output = _rest.Length == 0 ? output : (byte[])[.. _rest, .. output];
        _text = _text.Length < output.Length ? new char[output.Length] : _text;
        var (bytes, chars) = _codec.Decode(output, _text, last);
        _rest = [.. output[bytes..]];
        return _text.AsSpan(0, chars);
    }
}
