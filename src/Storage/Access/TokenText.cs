using System.Security.Cryptography;
using System.Text;

namespace ExpectGrid.Storage.Access;

/// <summary>A token is PREFIX ID _ SECRET. The prefix lets scanners find a leaked one, and the id says which to revoke.</summary>
internal static class TokenText
{
    public const string TokenPrefix = "egt_";
    public const string TicketPrefix = "egk_";
    public const int IdLength = 12;

    public static string NewId() => RandomNumberGenerator.GetHexString(IdLength, lowercase: true);

    public static string New(string prefix, string id) => $"{prefix}{id}_{RandomNumberGenerator.GetHexString(64, lowercase: true)}";

    /// <summary>A fast hash is enough, as the secret has 256 random bits.</summary>
    public static string Hash(string token) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));
}
