using System.Text;
using System.Text.Unicode;

namespace ExpectGrid.Engine.Views;

/// <summary>A session's encoding. It decodes whole characters only, so a byte offset is all the state that a reader needs.</summary>
internal sealed class TextCodec
{
    private const string Ascii = "\e[0m\r\n+~az";

    private readonly Encoding _encoding;

    private TextCodec(Encoding encoding) => _encoding = encoding;

    public static TextCodec Utf8Codec { get; } = Named("utf-8");

    public string Name => _encoding.WebName;

    public static TextCodec Named(string name)
    {
        var replacement = new DecoderReplacementFallback("\uFFFD");
        Encoding? found;
        var known = name.ToLowerInvariant() switch
        {
            "utf8" => "utf-8",
            "latin-1" => "latin1",
            var other => other,
        };
        try
        {
            found = CodePagesEncodingProvider.Instance.GetEncoding(known, EncoderFallback.ExceptionFallback, replacement)
                ?? Encoding.GetEncoding(known, EncoderFallback.ExceptionFallback, replacement);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            found = null;
        }

        // Escape sequences and line ends must be plain ASCII bytes, and no byte may depend on an earlier shift.
        var stateful = found?.CodePage is (>= 50220 and <= 52936) or (>= 57002 and <= 57011);
        if (found is null || stateful || found.GetString(Encoding.ASCII.GetBytes(Ascii)) != Ascii)
        {
            throw new EngineException(Fault.InvalidArgument, "UNKNOWN_ENCODING",
                $"'{name}' is not an encoding that a terminal can use. Use a name such as utf-8, iso-8859-1, windows-1252, shift_jis or gbk.");
        }

        return new(found);
    }

    public byte[] Encode(string text)
    {
        try
        {
            return _encoding.GetBytes(text);
        }
        catch (EncoderFallbackException e)
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST",
                $"Character {e.Index + 1} of the input does not exist in {Name}. Send bytes, or spawn the session with another encoding.");
        }
    }

    /// <summary>Decodes as many whole characters as fit. A bad byte becomes U+FFFD, and so does a cut character when <paramref name="last"/>.</summary>
    public (int Bytes, int Chars) Decode(ReadOnlySpan<byte> bytes, Span<char> chars, bool last)
    {
        if (_encoding is UTF8Encoding)
        {
            Utf8.ToUtf16(bytes, chars, out var read, out var written, replaceInvalidSequences: true, isFinalBlock: last);
            return (read, written);
        }

        if (_encoding.IsSingleByte)
        {
            var count = Math.Min(bytes.Length, chars.Length);
            return (count, _encoding.GetChars(bytes[..count], chars));
        }

        return DecodeByCharacter(bytes, chars, last);
    }

    private (int Bytes, int Chars) DecodeByCharacter(ReadOnlySpan<byte> bytes, Span<char> chars, bool last)
    {
        var decoder = _encoding.GetDecoder();
        Span<char> one = stackalloc char[8];
        int read = 0, written = 0;
        for (var i = 0; i < bytes.Length; i++)
        {
            var count = decoder.GetChars(bytes.Slice(i, 1), one, flush: last && i == bytes.Length - 1);
            if (!one[..count].TryCopyTo(chars[written..]))
            {
                break;
            }

            written += count;
            read = count > 0 ? i + 1 : read;
        }

        return (read, written);
    }
}
