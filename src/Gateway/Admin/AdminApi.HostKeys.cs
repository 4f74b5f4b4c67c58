using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid.Gateway.Admin;

internal sealed partial class AdminApi
{
    [Requires(Role.Viewer)]
    public override async Task<ListHostKeysResponse> ListHostKeys(ListHostKeysRequest request, ServerCallContext context)
    {
        var size = request.PageSize > 0 ? Math.Min(request.PageSize, 1000) : 100;
        var keys = await hostKeys.ListAsync(Visitor.Of(context).Namespace, HostName(request.PageToken), size + 1);
        return new()
        {
            HostKeys =
            {
                keys.Take(size).Select(key => new HostKey
                {
                    Host = key.Host, PublicKey = key.PublicKey, Fingerprint = key.Fingerprint, Creator = key.Creator, CreateTime = key.CreateTime.ToTimestamp(),
                }),
            },
            NextPageToken = keys.Count > size ? keys[size - 1].Host : "",
        };
    }

    /// <summary>For an admin: the next key that is accepted gets the passwords of the whole namespace.</summary>
    [Requires(Role.Admin)]
    public override async Task<ForgetHostKeyResponse> ForgetHostKey(ForgetHostKeyRequest request, ServerCallContext context)
    {
        var (visitor, host) = (Visitor.Of(context), HostName(request.Host));
        var found = await hostKeys.ForgetAsync(visitor.Namespace, host);
        if (found)
        {
            visitor.Audit("host_key.forget", host);
        }

        return new() { Found = found };
    }

    private static string HostName(string host) => host.Contains('\0') ? throw CallFailures.Invalid("A host's name has no NUL character.") : host.ToLowerInvariant();
}
