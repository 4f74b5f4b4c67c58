using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Transports;

/// <summary>A session's URL, taken apart. A serial URL has a <see cref="Device"/> and <see cref="Query"/>, and the others a host and port.</summary>
internal sealed partial record TargetUrl(string Scheme, string Host = "", int Port = 0, string User = "", string Device = "", string Query = "")
{
    private const string Forms = "Use ssh://[user@]host[:port], telnet://host[:port], tcp://host:port or serial:///dev/NAME?baud=N.";

    /// <summary>Whether the URL itself has the port.</summary>
    public bool NamesPort { get; private init; }

    /// <summary>Takes [user@]host[:port], with or without ssh:// before it.</summary>
    public static TargetUrl ParseJumpHost(string text) => Parse(text.Contains("://", StringComparison.Ordinal) ? text : $"ssh://{text}") is { Scheme: "ssh" } url
        ? url
        : throw Invalid("A jump host is an SSH server. Name it as [user@]host[:port].");

    /// <summary>No error repeats the URL, which may hold a password.</summary>
    public static TargetUrl Parse(string url)
    {
        var parts = url.Split("://", 2);
        var scheme = parts is [var first, _] ? first.ToLowerInvariant() : "";
        if (scheme == "serial")
        {
            var device = parts[1].Split('?', 2);
            return device[0] is ['/', _, ..]
                ? new(scheme, Device: Uri.UnescapeDataString(device[0]), Query: device.ElementAtOrDefault(1) ?? "")
                : throw Invalid("A serial URL has three slashes, as in serial:///dev/ttyUSB0?baud=9600.");
        }

        int? defaultPort = scheme switch
        {
            "ssh" => 22,
            "telnet" => 23,
            "tcp" => null,
            _ => throw Invalid($"The URL's scheme is not known. {Forms}"),
        };
        var at = parts[1].LastIndexOf('@');
        var user = parts[1][..Math.Max(at, 0)];
        if (user.Contains(':'))
        {
            throw Invalid("A URL must not hold a password, because it is stored and shown. Use --password-env, or the password option.");
        }

        var address = Address().Match(parts[1][(at + 1)..]);
        if (!address.Success || (address.Groups["v6"].Success && !IPAddress.TryParse(address.Groups["v6"].Value, out _)))
        {
            throw Invalid($"The URL has no valid host, or has more after the port. An IPv6 address goes in brackets. {Forms}");
        }

        var port = !address.Groups["port"].Success ? defaultPort ?? throw Invalid("A tcp:// URL needs a port, as in tcp://console1:7001.")
            : int.TryParse(address.Groups["port"].Value, NumberStyles.None, CultureInfo.InvariantCulture, out var given) && given is >= 1 and <= 65535 ? given
            : throw Invalid("The URL's port must be a number from 1 to 65535.");
        return new(scheme, address.Groups["v6"].Value + address.Groups["name"].Value, port, Uri.UnescapeDataString(user)) { NamesPort = address.Groups["port"].Success };
    }

    /// <summary>As in db1:22 or [::1]:22.</summary>
    public override string ToString() => Scheme == "serial" ? Device : Network.Dialer.Describe(Host, Port);

    private static EngineException Invalid(string message) => new(Fault.InvalidArgument, "INVALID_URL", message);

    [GeneratedRegex(@"^(\[(?<v6>[^\]]*:[^\]]*)\]|(?<name>[\w.-]{1,253}))(:(?<port>[^/]*))?/?\z")]
    private static partial Regex Address();
}
