using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace ExpectGrid.Engine.Files;

/// <summary>Reads text as people save it: UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark.</summary>
internal static class TextFile
{
    public const int DefaultLimit = 16 << 20;

    /// <summary>A line, but for a comment, with a word of four accents or signs: how Chinese or Russian looks in Windows-1252.</summary>
    private const string OtherScript = @"^(?![ \t]*#).*?(?!(.)\1\1\1)[\x81-\x9F\xA1-\xFF]{4}";

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>The file's text, with <c>\n</c> for each line end.</summary>
    public static string Read(string path, int limit = DefaultLimit) => FromBytes(ReadBytes(path, limit), path);

    /// <summary>As <see cref="Read"/>, for a file that is already in memory.</summary>
    public static string FromBytes(ReadOnlySpan<byte> bytes, string name)
    {
        var text = Decode(bytes);
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            var remedy = bytes.StartsWith("PK"u8) ? "It looks like a spreadsheet or an archive: save it as CSV or plain text." : "Save it as plain text.";
            throw new EngineException(Fault.InvalidArgument, "FILE_NOT_TEXT", $"{name} is not a text file. {remedy}");
        }

        if (WideEncoding(bytes) is null && !Utf8.IsValid(bytes) && Regex.Match(text, OtherScript, RegexOptions.Multiline) is { Success: true } odd)
        {
            throw new Place(name, "FILE_NOT_TEXT", text.AsSpan(0, odd.Index).Count('\n') + 1).Error("This line is neither UTF-8 nor Western European text, and its code page cannot be told. Save the file as UTF-8.");
        }

        // Files that were joined have a byte-order mark at each seam, and DOS ends a file with Ctrl-Z.
        return text.Replace("\r\r\n", "\n", StringComparison.Ordinal).Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n')
            .Replace("\n\uFEFF", "\n", StringComparison.Ordinal).TrimEnd('\x1a');
    }

    /// <summary>Reads a file or a pipe, and refuses one that is missing, unreadable or longer than <paramref name="limit"/> bytes.</summary>
    public static byte[] ReadBytes(string path, int limit = DefaultLimit)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var content = new MemoryStream();
            var buffer = new byte[64 << 10];
            while (file.Read(buffer) is > 0 and var count)
            {
                content.Write(buffer, 0, count);
                if (content.Length > limit)
                {
                    throw TooLarge(path, limit);
                }
            }

            return content.ToArray();
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new EngineException(Fault.NotFound, "FILE_NOT_FOUND", $"There is no file '{path}'. Check the path.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            var cause = Directory.Exists(path) ? "It is a folder: name a file." : e.Message;
            throw new EngineException(Fault.InvalidArgument, "FILE_UNREADABLE", $"Cannot read '{path}'. {cause}", e);
        }
    }

    /// <summary>Decodes and drops the byte-order mark. Line ends and control characters stay as they are.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        if (WideEncoding(bytes) is { } wide)
        {
            return wide.GetString(bytes).TrimStart('\uFEFF');
        }

        while (bytes.StartsWith("\uFEFF"u8))
        {
            bytes = bytes[3..];
        }

        return Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : DecodeMixed(Encoding.Latin1.GetString(bytes));
    }

    public static EngineException TooLarge(string name, int limit) =>
        new(Fault.InvalidArgument, "FILE_TOO_LARGE", $"{name} is larger than the limit of {limit / (double)(1 << 20):0.##} MiB. Split it, or check that it is the right file.");

    /// <summary>
    /// What was typed in one editor must not spoil what was written in another. Where most runs of non-ASCII bytes are
    /// UTF-8, only the others are Windows-1252. Elsewhere a run may be UTF-8 by chance, so each line is judged as a whole.
    /// </summary>
    /// <param name="bytes">A character for each byte.</param>
    private static string DecodeMixed(string bytes)
    {
        const string run = @"[\x80-\xFF]+";
        var lead = 0;
        foreach (var found in Regex.EnumerateMatches(bytes, run))
        {
            lead += Utf8.IsValid(Encoding.Latin1.GetBytes(bytes, found.Index, found.Length)) ? 1 : -1;
        }

        return Regex.Replace(bytes, lead >= 0 ? run : @"[\x80-\xFF].*", part =>
            Encoding.Latin1.GetBytes(part.Value) is var raw && Utf8.IsValid(raw) ? Encoding.UTF8.GetString(raw) : Windows1252.GetString(raw));
    }

    private static Encoding? WideEncoding(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xFF, 0xFE, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
        _ when MostlyZero(bytes, 1) && !MostlyZero(bytes, 0) => Encoding.Unicode,
        _ when MostlyZero(bytes, 0) && !MostlyZero(bytes, 1) => Encoding.BigEndianUnicode,
        _ => null,
    };

    /// <summary>UTF-16 with no mark shows itself by the zero half of each ASCII character.</summary>
    private static bool MostlyZero(ReadOnlySpan<byte> bytes, int half)
    {
        var pairs = Math.Min(bytes.Length, 1024) / 2;
        var zeros = 0;
        for (var pair = 0; pair < pairs; pair++)
        {
            zeros += bytes[(2 * pair) + half] == 0 ? 1 : 0;
        }

        return bytes.Length % 2 == 0 && zeros * 2 > pairs;
    }
}
