using System.Globalization;
using System.Net;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Engine.Inventories;

/// <summary><c>[user@]host[:port]</c>. An IPv6 address needs brackets only before a port.</summary>
internal sealed record HostAddress(string Host, int? Port, string? User)
{
    public static HostAddress Parse(string text, Place place)
    {
        var at = text.LastIndexOf('@');
        var host = text[(at + 1)..];
        int? port = null;
        if (!IsIPv6(host) && host.LastIndexOf(':') is >= 0 and var colon && !host.EndsWith(']') && !host.Contains('/', StringComparison.Ordinal))
        {
            (host, port) = (host[..colon], IsHost(host[..colon].Trim('[', ']')) ? ParsePort(host[(colon + 1)..], place) : null);
        }

        host = host is ['[', .. var inner, ']'] && IsIPv6(inner) ? inner : host;
        return IsHost(host) && at != 0
            ? new(host, port, at > 0 ? text[..at] : null)
            : throw place.Error($"'{text.ReplaceLineEndings(" ")}' is not a host. Write [user@]host[:port], or start the line with # to leave it out.");
    }

    /// <summary>Also takes 22.0, which is how a spreadsheet may write a whole number.</summary>
    public static int ParsePort(string text, Place place) =>
        decimal.TryParse(text.Trim(), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var port) && port is >= 1 and <= 65535 && decimal.IsInteger(port)
            ? (int)port : throw place.Error($"'{text}' is not a port. Give a number from 1 to 65535.");

    public static bool IsHost(string text) => text.Length is > 0 and <= 255 && text[0] != '-'
        && text.All(c => char.IsLetterOrDigit(c) || c is '.' or '-' or '_' || (c is ':' or '%' && IsIPv6(text)));

    public static bool IsIPv6(string text) => text.Contains(':', StringComparison.Ordinal) && text[0] != '[' && IPAddress.TryParse(text.Split('%')[0], out _);

    /// <summary>The host as it stands in a URL.</summary>
    public static string Bracketed(string host) => IsIPv6(host) ? $"[{host}]" : host;

    public override string ToString() => (User is null ? "" : User + "@") + (Port is null ? Host : $"{Bracketed(Host)}:{Port}");
}
