using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Inventories;
using ExpectGrid.Engine.Patterns;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>Joins a template's pieces for one use, so that each value stays text there.</summary>
internal static class Rendering
{
    private static readonly SearchValues<char> ShellSpecials = SearchValues.Create("|&;<>()$`\\\"'*?[]{}#~!");

    /// <summary>For text that nothing interprets: a message, a path, one argument of a program.</summary>
    public static string AsText(this IEnumerable<Piece> pieces) => string.Concat(pieces.Select(piece => piece.Single));

    /// <summary>A command of the posix profile. Each value is quoted for the place where it stands.</summary>
    public static string AsShellCommand(this IEnumerable<Piece> pieces) => Typed(pieces, (piece, place) =>
    {
        RefuseControls(piece, allowed: "\n\t");
        return piece.Hole!.Treatment == Treatment.Raw ? null : Quoted(piece, place);
    });

    /// <summary>A line for a program that may or may not be a shell.</summary>
    public static string AsLine(this IEnumerable<Piece> pieces) => Typed(pieces, (piece, place) =>
    {
        RefuseControls(piece, allowed: "");
        return piece.Hole switch
        {
            { Treatment: Treatment.Quote } => Quoted(piece, place),
            { Treatment: Treatment.None, IsSecret: false } when !piece.IsPending && piece.Single.AsSpan().IndexOfAny(ShellSpecials) is >= 0 and var at =>
                throw piece.Hole.Refuse($"holds {piece.Text[at]}, which a shell would act on. Add | quote if a shell reads this line, or | raw if none does."),
            _ => null,
        };
    });

    public static string AsPattern(this IEnumerable<Piece> pieces, PatternKind kind) => string.Concat(pieces.Select(piece =>
        piece.Hole is null or { Treatment: Treatment.Raw } || piece.IsPending || kind == PatternKind.Text ? piece.Single : string.Concat(piece.Single.Select(c =>
            !char.IsAscii(c) || char.IsAsciiLetterOrDigit(c) || c == '_' ? c.ToString()
            : kind == PatternKind.Regex && (char.IsControl(c) || c is '<' or '>' or '\'') ? Regex.Escape(c.ToString())
            : $"\\{c}"))));

    /// <summary>A value is one part of the URL, unless it is all of it.</summary>
    public static string AsUrl(this IReadOnlyList<Piece> pieces)
    {
        var url = new StringBuilder();
        foreach (var piece in pieces)
        {
            url.Append(piece.Hole is null or { Treatment: Treatment.Raw } || piece.IsPending || pieces.Count == 1 ? piece.Single
                : HostAddress.IsIPv6(piece.Single) ? (url.Length > 0 && url[^1] == '[' ? piece.Text : $"[{piece.Text}]")
                : Regex.Replace(Uri.EscapeDataString(piece.Text), pieces[0].Text.StartsWith("serial:", StringComparison.Ordinal) ? "%3A|%2F" : "%3A", kept => Uri.UnescapeDataString(kept.Value)));
        }

        return url.ToString();
    }

    /// <param name="write">Gives a value's quoted form, or null if it is typed as it is.</param>
    private static string Typed(IEnumerable<Piece> pieces, Func<Piece, ShellPlace, string?> write)
    {
        var (text, place, read) = (new StringBuilder(), new ShellPlace(), 0);
        foreach (var piece in pieces)
        {
            if (piece.Hole is { Treatment: not Treatment.Raw })
            {
                // In one go, because a token of two characters may span two pieces.
                place.Read(text.ToString(read, text.Length - read));
                read = text.Length;
            }

            var quoted = piece.Hole is null ? null : write(piece, place);
            text.Append(quoted ?? piece.Single);
            read = quoted is null ? read : text.Length;
        }

        return text.ToString();
    }

    private static string Quoted(Piece piece, ShellPlace place) =>
        place.Danger is { } danger ? throw piece.Hole!.Place.Error($"'{piece.Hole.Name}' cannot be quoted safely {danger}, or add | raw if the value is meant as code.")
        : piece.Items is { Count: > 0 } items && place.IsUnquoted ? string.Join(' ', items.Select(place.Quote))
        : piece.Items is [] ? throw piece.Hole!.Refuse("is an empty list, which would leave the command without these arguments. Add a 'when' to the step.")
        : place.Quote(piece.Single);

    private static void RefuseControls(Piece piece, string allowed)
    {
        foreach (var c in (piece.Items ?? [piece.Text]).SelectMany(text => text).Where(c => char.IsControl(c) && !allowed.Contains(c, StringComparison.Ordinal)))
        {
            throw piece.Hole!.Refuse(c is '\n' or '\r'
                ? "holds a line break, which would act as Enter. Remove it, or send each line in a 'for' step."
                : $"holds the control character U+{(int)c:X4}, which a terminal would act on. Remove it.");
        }
    }
}
