using System.Text;

namespace ExpectGrid.Engine.Screens;

/// <summary>One column of one row.</summary>
/// <param name="Code">A code point, or <see cref="Tail"/>.</param>
/// <param name="Marks">The combining characters that follow it.</param>
internal readonly record struct Cell(int Code, Style Style, string? Marks = null)
{
    /// <summary>The right half of a wide character. The cell before it always holds that character.</summary>
    public const int Tail = -1;

    public static Cell Empty => new(' ', default);

    public bool IsTail => Code == Tail;

    /// <summary>What erasing leaves: a space on the style's background.</summary>
    public static Cell Blank(Style style) => new(' ', new Style(0, style.Background, 0));

    public void AppendTo(StringBuilder text)
    {
        if (Code > char.MaxValue)
        {
            text.Append(char.ConvertFromUtf32(Code)).Append(Marks);
        }
        else if (!IsTail)
        {
            text.Append((char)Code).Append(Marks);
        }
    }
}
