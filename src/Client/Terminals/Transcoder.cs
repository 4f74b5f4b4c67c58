using System.Text;

namespace ExpectGrid.Terminals;

/// <summary>Converts a stream of bytes, split anywhere, between a session's encoding and a terminal's UTF-8.</summary>
internal sealed class Transcoder(Encoding from, Encoding to)
{
    private readonly Decoder _decoder = from.GetDecoder();

    public static Transcoder ForOutput(SessionInfo session) => new(EncodingOf(session), Encoding.UTF8);

    public static Transcoder ForInput(SessionInfo session) => new(Encoding.UTF8, EncodingOf(session));

    public ReadOnlyMemory<byte> Convert(ReadOnlyMemory<byte> bytes)
    {
        if (from.CodePage == to.CodePage)
        {
            return bytes;
        }

        var text = new char[from.GetMaxCharCount(bytes.Length)];
        return to.GetBytes(text, 0, _decoder.GetChars(bytes.Span, text, flush: false));
    }

    private static Encoding EncodingOf(SessionInfo session) => CodePagesEncodingProvider.Instance.GetEncoding(session.Encoding) ?? Encoding.GetEncoding(session.Encoding);
}
