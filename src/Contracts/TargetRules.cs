using System.Globalization;
using System.IO.Enumeration;
using System.Net;
using System.Text.RegularExpressions;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Contracts;

/// <summary>
/// A namespace's allowed targets. A rule is a name with wildcards, an address or a network, with an optional port or
/// range of ports. One that starts with "!" denies, and wins. With no rule that allows, all else is allowed.
/// </summary>
internal sealed partial class TargetRules
{
    private static readonly IPNetwork[] LinkLocal = [IPNetwork.Parse("169.254.0.0/16"), IPNetwork.Parse("fe80::/10")];

    // Dialling the unspecified address reaches loopback too.
    private static readonly IPNetwork[] Loopback = [IPNetwork.Parse("127.0.0.0/8"), IPNetwork.Parse("0.0.0.0/8"), IPNetwork.Parse("::/127")];

    private readonly Rule[] _allows;
    private readonly Rule[] _denials;

    private TargetRules(Rule[] rules) => (_allows, _denials) = ([.. rules.Where(rule => !rule.Denies)], [.. rules.Where(rule => rule.Denies)]);

    /// <summary>Throws a <see cref="CallException"/> that names the first rule that is not valid.</summary>
    public static TargetRules Parse(IEnumerable<string> rules) => new([.. rules.Select(ParseRule)]);

    /// <summary>Why a target may not be dialled, or null if it may.</summary>
    /// <param name="host">The name or address that the caller gave.</param>
    /// <param name="address">The address about to be dialled. Null for a name that a jump host will resolve.</param>
    /// <param name="guardLoopback">Loopback is that of a cluster's worker.</param>
    public string? Refusal(string host, IPAddress? address, int port, bool guardLoopback)
    {
        var name = IPAddress.TryParse(host, out _) ? null : host.TrimEnd('.');
        address = address is { IsIPv4MappedToIPv6: true } ? address.MapToIPv4() : address;
        if (_denials.FirstOrDefault(rule => rule.Matches(name, address, port)) is { } denial)
        {
            return $"the rule '{denial.Text}' denies it";
        }

        var allowing = _allows.Where(rule => rule.Matches(name, address, port)).ToList();
        if (address is null)
        {
            var addressMatters = _denials.Any(rule => rule.Network is not null && rule.Covers(port));
            return allowing.Any(rule => rule.Name != "*") || (!addressMatters && (_allows.Length == 0 || allowing.Count > 0))
                ? null
                : "the worker cannot see the address of a name behind a jump host, and no rule allows that name";
        }

        // Only a rule made for a guarded range opens it. A wide network does not, nor a name, whose owner could point it there.
        bool Guarded(IPNetwork[] ranges) => ranges.Any(range => range.Contains(address)
            && !allowing.Any(rule => rule.Network?.PrefixLength >= range.PrefixLength || (rule.Name == "localhost" && ranges == Loopback)));

        return Guarded(LinkLocal) ? "it is a link-local address"
            : guardLoopback && Guarded(Loopback) ? "it is the worker's own loopback"
            : _allows.Length > 0 && allowing.Count == 0 ? "no rule allows it"
            : null;
    }

    private static Rule ParseRule(string text)
    {
        var parts = Syntax().Match(text.ToLowerInvariant());
        var host = parts.Groups["host"].Value;
        int Port(string group, int otherwise) => parts.Groups[group].Success ? int.Parse(parts.Groups[group].Value, CultureInfo.InvariantCulture) : otherwise;
        var (first, last) = (Port("first", 1), Port("last", Port("first", ushort.MaxValue)));
        var network = ParseNetwork(host);
        var isName = host.Any(char.IsAsciiLetter) ? !host.AsSpan().ContainsAny(':', '/') && !IPAddress.TryParse(host, out _) : host == "*";
        if (!parts.Success || (network is null && !isName) || first < 1 || last < first || last > ushort.MaxValue)
        {
            throw new CallException(StatusCode.InvalidArgument, "INVALID_TARGET_RULE",
                $"'{text}' is not a rule for allowed targets. Write a name (db1, *.example.com), an address, or a network that starts at its first address "
                + "(10.0.0.0/8, fd00::/8). Ports may follow (:22, :7000-7099, [fd00::/8]:22), and a leading ! denies.");
        }

        return new(text, text[0] == '!', network is null ? host.TrimEnd('.') : null, network, first, last);
    }

    /// <summary>Refuses forms that would cover something else than they seem to: 10.1, 010.0.0.1, 10.0.0.1/8, ::ffff:10.0.0.1.</summary>
    private static IPNetwork? ParseNetwork(string text)
    {
        var start = text.Split('/')[0];
        if (!IPAddress.TryParse(start, out var address) || address.IsIPv4MappedToIPv6 || (!start.Contains(':') && address.ToString() != start))
        {
            return null;
        }

        return start == text ? new(address, address.GetAddressBytes().Length * 8)
            : IPNetwork.TryParse(text, out var network) && network.BaseAddress.Equals(address) ? network
            : null;
    }

    [GeneratedRegex(@"^!?((\[(?<host>[0-9a-f:./]+)\]|(?<host>[a-z0-9_.*?/-]+))(:(?<first>[0-9]{1,5})(-(?<last>[0-9]{1,5}))?)?|(?<host>[0-9a-f:./]+))\z")]
    private static partial Regex Syntax();

    private sealed record Rule(string Text, bool Denies, string? Name, IPNetwork? Network, int FirstPort, int LastPort)
    {
        public bool Covers(int port) => port >= FirstPort && port <= LastPort;

        public bool Matches(string? name, IPAddress? address, int port) => Covers(port) && (Network is { } network
            ? address is not null && network.Contains(address)
            : Name == "*" || (name is not null && FileSystemName.MatchesSimpleExpression(Name, name)));
    }
}
