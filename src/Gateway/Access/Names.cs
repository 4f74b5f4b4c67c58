using System.Text.RegularExpressions;
using ExpectGrid.Protocol;

namespace ExpectGrid.Gateway.Access;

internal static partial class Names
{
    public static string Of(Role role) => role.ToString().ToLowerInvariant();

    /// <summary>A namespace also names a folder of secrets, so it has no dot, slash or upper case.</summary>
    public static bool IsNamespace(string name) => NamespaceSyntax().IsMatch(name);

    public static bool IsCaller(string name) => name.Length is > 0 and <= 128 && !name.Any(char.IsControl);

    [GeneratedRegex(@"^[a-z0-9][a-z0-9_-]{0,62}\z")]
    private static partial Regex NamespaceSyntax();
}
