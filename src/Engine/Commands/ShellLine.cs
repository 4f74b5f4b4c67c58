using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace ExpectGrid.Engine.Commands;

/// <summary>
/// Writes the lines that a POSIX shell is given. The shell prints markers around a command. They are escape sequences,
/// which terminals and the text view hide, and which the echo of the line does not contain.
/// A line editor makes several system calls for each character. So the probe stores the wrapper in a variable, and a
/// command's line holds little but the command.
/// </summary>
internal sealed class ShellLine
{
    /// <summary>Within the line limits of a terminal (4,095) and of busybox's editor (1,024).</summary>
    private const int LongestLine = 512;

    private readonly string _tag = $"]777;expectgrid;{RandomNumberGenerator.GetHexString(6, lowercase: true)};";

    /// <summary>Followed by the probe's number, a semicolon, and BEL.</summary>
    public string ProbeMarker => $"\e{_tag}p";

    /// <summary>Followed by the command's number, a semicolon, its exit code, and BEL.</summary>
    public string EndMarker => $"\e{_tag}e";

    /// <summary>Followed by the command's number, a semicolon, and BEL.</summary>
    public string BeginMarker => $"\e{_tag}b";

    /// <summary>
    /// Each line starts with a space, which keeps it out of many shells' history. With a plain eval, a syntax error would
    /// make dash and ash drop the end marker, and in zsh "command" finds no builtin.
    /// </summary>
    /// <param name="number">The shell numbers the commands that follow from the next one on.</param>
    public string Probe(long number) =>
        $$""" _egn={{number}} _egr=${ZSH_VERSION+builtin}; _egr='printf "\033{{_tag}}b%d;\007" "$((_egn+=1))"; '"${_egr:-command}"' eval "unset _eg; $_eg"; """
        + $$"""{ printf "\033{{_tag}}e%d;%d\007" "$_egn" "$?"; } 2>&-'; printf '\033{{_tag}}p{{number}};\007'""";

    /// <summary>
    /// The command goes through eval as one quoted word, so that no comment, open quote or here-document in it can
    /// swallow the end marker, and a command that reads its input finds none of ours there.
    /// </summary>
    /// <param name="lastCode">What <c>$?</c> is to be when the command starts.</param>
    public static string Command(ReadOnlySpan<byte> command, int lastCode, string enter)
    {
        var line = new StringBuilder(" _eg=");
        var restore = lastCode != 0 && command.IndexOf("$?"u8) >= 0 ? $"(exit {lastCode}) && :; " : "";

        // Line editors act on tabs, line ends and bytes beyond ASCII, so printf makes those.
        var escaped = command.ContainsAnyExceptInRange((byte)' ', (byte)'~');
        line.Append(escaped ? "\"$(printf %b '" : "'").Append(restore);
        var lineStart = 0;
        foreach (var b in command)
        {
            if (line.Length - lineStart >= LongestLine)
            {
                lineStart = line.Append("'\\").Append(enter).Length;
                line.Append('\'');
            }

            _ = b switch
            {
                < (byte)' ' or > (byte)'~' or (byte)'!' or (byte)'\\' or (byte)'\'' or (byte)'"' when escaped =>
                    line.Append(CultureInfo.InvariantCulture, $"\\0{b >> 6}{(b >> 3) & 7}{b & 7}"),
                (byte)'\'' => line.Append(@"'\''"),
                _ => line.Append((char)b),
            };
        }

        return line.Append(escaped ? "')\"" : "'").Append(";eval \"$_egr\"").ToString();
    }
}
