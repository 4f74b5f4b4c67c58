using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace ExpectGrid.Engine.Commands;

/// <summary>
/// Writes the lines that a POSIX shell is given. The shell prints markers around a command. They are escape sequences,
/// which terminals and the text view hide, and which the echo of the line does not contain.
/// </summary>
internal sealed class ShellLine
{
    /// <summary>Within the line limits of a terminal (4,095) and of busybox's editor (1,024).</summary>
    private const int LongestLine = 512;

    private readonly string _tag = $"]777;expectgrid;{RandomNumberGenerator.GetHexString(6, lowercase: true)};";

    /// <summary>Followed by the probe's number, a semicolon, "z" if the shell is zsh, and BEL.</summary>
    public string ProbeMarker => $"\e{_tag}p";

    /// <summary>Followed by the command's number, a semicolon, its exit code, and BEL.</summary>
    public string EndMarker => $"\e{_tag}e";

    /// <summary>Followed by the command's number, a semicolon, and BEL.</summary>
    public string BeginMarker => $"\e{_tag}b";

    // Each line starts with a space, which keeps it out of many shells' history.
    public string Probe(long number) => $" printf '\\033{_tag}p{number};%s\\007' \"${{ZSH_VERSION+z}}\"";

    /// <summary>
    /// The command goes through eval as one quoted word, so that no comment, open quote or here-document in it can
    /// swallow the end marker, and a command that reads its input finds none of ours there.
    /// </summary>
    /// <param name="lastCode">What <c>$?</c> is to be when the command starts.</param>
    public string Command(long number, ReadOnlySpan<byte> command, bool zsh, int lastCode, string enter)
    {
        var line = new StringBuilder($" printf '\\033{_tag}b{number};\\007'; ");

        // With a plain eval, a syntax error makes dash and ash drop the rest of the line.
        line.Append(zsh ? "builtin eval " : "command eval ");
        var restore = lastCode != 0 && command.IndexOf("$?"u8) >= 0 ? $"(exit {lastCode}) && :; " : command.StartsWith("-"u8) ? " " : "";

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

        return line.Append(escaped ? "')\"" : "'").Append(CultureInfo.InvariantCulture, $"; {{ printf '\\033{_tag}e{number};%d\\007' $?; }} 2>&-").ToString();
    }
}
