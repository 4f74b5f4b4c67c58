using System.Globalization;
using System.Text;

namespace ExpectGrid.Engine.Screens;

/// <summary>How a character is drawn. A colour is 0 for the default, or a flag with a palette index or an RGB value.</summary>
/// <param name="Effects">Bit N is set by SGR code N: bold, faint, italic, underline, blink, inverse, hidden, struck.</param>
internal readonly record struct Style(int Foreground, int Background, int Effects)
{
    private const int Indexed = 1 << 24;
    private const int Rgb = 1 << 25;

    /// <summary>This style after an SGR sequence.</summary>
    public Style With(Parameters codes)
    {
        var style = this;
        for (var i = 0; i < codes.Count; i++)
        {
            var code = codes[i];
            var parts = codes.PartsAfter(i);
            if (code is 38 or 48 or 58)
            {
                var colour = ReadColour(codes, ref i, parts);
                style = code == 38 ? style with { Foreground = colour ?? style.Foreground }
                    : code == 48 ? style with { Background = colour ?? style.Background }
                    : style;
            }
            else
            {
                style = style.With(code == 4 && parts > 0 && codes[i + 1] == 0 ? 24 : code);
                i += parts;
            }
        }

        return style;
    }

    /// <summary>The SGR sequence that sets this style, whatever the style was before.</summary>
    public string ToSequence()
    {
        var sequence = new StringBuilder("\e[0");
        for (var code = 1; code <= 9; code++)
        {
            if ((Effects & (1 << code)) != 0)
            {
                sequence.Append(';').Append(code);
            }
        }

        return sequence.Append(ColourCodes(Foreground, 30)).Append(ColourCodes(Background, 40)).Append('m').ToString();
    }

    private Style With(int code) => code switch
    {
        0 => default,
        6 => With(5),
        21 => With(4),
        <= 9 => this with { Effects = Effects | (1 << code) },
        22 => this with { Effects = Effects & ~0b110 },
        >= 23 and <= 29 => this with { Effects = Effects & ~(1 << (code - 20)) },
        >= 30 and <= 37 => this with { Foreground = Indexed | (code - 30) },
        39 => this with { Foreground = 0 },
        >= 40 and <= 47 => this with { Background = Indexed | (code - 40) },
        49 => this with { Background = 0 },
        >= 90 and <= 97 => this with { Foreground = Indexed | (code - 82) },
        >= 100 and <= 107 => this with { Background = Indexed | (code - 92) },
        _ => this,
    };

    /// <summary>Reads 5;N, 2;R;G;B, or the same with colons, where a colour space may come before R.</summary>
    private static int? ReadColour(Parameters codes, ref int i, int parts)
    {
        var kind = codes[i + 1];
        var first = i + (kind == 2 && parts > 4 ? 3 : 2);
        i += parts > 0 ? parts : kind switch { 5 => 2, 2 => 4, _ => 1 };
        return kind switch
        {
            5 => Indexed | (byte)codes[first],
            2 => Rgb | ((byte)codes[first] << 16) | ((byte)codes[first + 1] << 8) | (byte)codes[first + 2],
            _ => null,
        };
    }

    private static string ColourCodes(int colour, int first) => colour switch
    {
        0 => "",
        < Indexed + 8 => string.Create(CultureInfo.InvariantCulture, $";{first + (byte)colour}"),
        < Indexed + 16 => string.Create(CultureInfo.InvariantCulture, $";{first + 52 + (byte)colour}"),
        < Rgb => string.Create(CultureInfo.InvariantCulture, $";{first + 8};5;{(byte)colour}"),
        _ => string.Create(CultureInfo.InvariantCulture, $";{first + 8};2;{(byte)(colour >> 16)};{(byte)(colour >> 8)};{(byte)colour}"),
    };
}
