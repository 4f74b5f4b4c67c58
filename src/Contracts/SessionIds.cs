using System.Security.Cryptography;
using System.Text;

namespace ExpectGrid.Contracts;

internal static class SessionIds
{
    /// <summary>The id of the session that a request creates. It is a hash, so a repeat of the request finds the first one's record.</summary>
    public static string Of(string sessionNamespace, string requestId) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{sessionNamespace}\n{requestId}")).AsSpan(0, 10));
}
