using System.Buffers;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace ExpectGrid.Engine.Commands;

/// <summary>
/// Writes the lines that a POSIX shell is given. The shell prints markers around a command. They are escape sequences,
/// which terminals and the text view hide, and which the echo of the line does not contain.
/// A line editor makes several system calls for each character. So a probe can store the wrapper in two aliases, and a
/// command's line then holds little but the command. Functions would not do: the command's variables would be local.
/// </summary>
internal sealed class ShellLine
{
    /// <summary>In an end marker, in place of the code: the shell did not expand the alias, and so did not run the command.</summary>
    public const string NoAliases = "x";

    /// <summary>Within the line limits of a terminal (4,095) and of busybox's editor (1,024).</summary>
    private const int LongestLine = 512;

    private const string PrintBegin = """printf "$_egf" b "$((_egn+=1))" """;

    /// <summary>With a plain eval, a syntax error would make dash and ash drop the end marker. In zsh "command" finds no builtin.</summary>
    private const string Before = $$"""{{PrintBegin}};"${_eg:-command}" eval""";
    private const string After = """{ printf "$_egf" e "$_egn" "$?";} 2>&-""";

    /// <summary>
    /// A function is called only if its alias is not expanded: aliases are removed or off, or bash 5.2 has just met an open quote.
    /// An earlier probe's aliases would change the functions' names.
    /// </summary>
    private const string Aliases =
        $$"""alias _B= _E=;unalias _B _E;eval '_B(){ {{PrintBegin}};printf "$_egf" e "$_egn" {{NoAliases}};};_E(){{After}}';alias _B='{{Before}}' _E='{{After}}';""";

    /// <summary>Words of these mean the same to eval with quotes and without. Capitals are left out for zsh's global aliases.</summary>
    private static readonly SearchValues<byte> Plain = SearchValues.Create(" abcdefghijklmnopqrstuvwxyz0123456789_-./"u8);

    private readonly string _tag = $"]777;expectgrid;{RandomNumberGenerator.GetHexString(6, lowercase: true)};";

    /// <summary>Followed by the probe's number, a semicolon, and BEL.</summary>
    public string ProbeMarker => $"\e{_tag}p";

    /// <summary>Followed by the command's number, a semicolon, its exit code, and BEL.</summary>
    public string EndMarker => $"\e{_tag}e";

    /// <summary>Followed by the command's number, a semicolon, and BEL.</summary>
    public string BeginMarker => $"\e{_tag}b";

    /// <summary>Each line starts with a space, which keeps it out of many shells' history.</summary>
    /// <param name="number">The shell numbers the commands that follow from the next one on.</param>
    public string Probe(long number, bool setAliases) =>
        $$""" _egn={{number}} _egf='\033{{_tag}}%s%d;%s\007' _eg=${ZSH_VERSION+builtin};{{(setAliases ? Aliases : "")}}printf "$_egf" p {{number}}""";

    /// <summary>
    /// The command goes through eval as one quoted word, so that no comment, open quote or here-document in it can
    /// swallow the end marker, and a command that reads its input finds none of ours there.
    /// </summary>
    /// <param name="lastCode">What <c>$?</c> is to be when the command starts.</param>
    public static string Command(ReadOnlySpan<byte> command, int lastCode, string enter, bool useAliases)
    {
        if (useAliases && command.Length <= LongestLine && !command.ContainsAnyExcept(Plain))
        {
            return $" _B {Encoding.ASCII.GetString(command)};_E";
        }

        var line = new StringBuilder(useAliases ? " _B " : $" {Before} ");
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

        return line.Append(escaped ? "')\"" : "'").Append(';').Append(useAliases ? "_E" : After).ToString();
    }
}
