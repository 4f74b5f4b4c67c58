using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Gateway.Sessions;

internal sealed partial class SessionApi
{
    private const int MaxFilePartBytes = 1 << 20, PermissionBits = 0b111_111_111;

    [Requires(Role.Operator)]
    public override async Task<UploadFileResponse> UploadFile(UploadFileRequest request, ServerCallContext context)
    {
        if (request.Data.Length > MaxFilePartBytes || (request.Mode & ~PermissionBits) != 0 || request.Name is "." or ".." || request.Name.AsSpan().ContainsAny('/', '\0'))
        {
            throw CallFailures.Invalid("A part of a file has at most 1 MiB, a mode from 0 to 0777, and a name without a slash.");
        }

        var (visitor, route) = await FindTransferAsync(context, request.Session, request.TransferId);
        request.Session = route.Id;
        if (request.Offset == 0)
        {
            visitor.AuditUse("file.upload", route.Id, request.Name is "" ? request.Path : $"{request.Name} to {request.Path}");
        }

        return await route.TransferAsync(request.TransferId, transfer => transfer.UploadAsync(request));
    }

    [Requires(Role.Operator)]
    public override async Task<DownloadFileResponse> DownloadFile(DownloadFileRequest request, ServerCallContext context)
    {
        var (visitor, route) = await FindTransferAsync(context, request.Session, request.TransferId);
        request.Session = route.Id;
        if (request.Offset == 0)
        {
            visitor.AuditUse("file.download", route.Id, request.Path);
        }

        return await route.TransferAsync(request.TransferId, transfer => transfer.DownloadAsync(request));
    }

    [Requires(Role.Operator)]
    public override async Task<CancelTransferResponse> CancelTransfer(CancelTransferRequest request, ServerCallContext context)
    {
        var (_, route) = await FindTransferAsync(context, request.Session, request.TransferId);
        return await route.TransferAsync(request.TransferId, async transfer =>
        {
            await transfer.CancelAsync();
            return new CancelTransferResponse();
        });
    }

    private async Task<(Visitor Visitor, SessionRoute Route)> FindTransferAsync(ServerCallContext context, string session, string transferId)
    {
        var visitor = Visitor.Of(context);
        var route = await router.FindAsync(visitor.Namespace, session);
        return transferId.Length is > 0 and <= 128 ? (visitor, route) : throw CallFailures.Invalid("Give the transfer an id of 1 to 128 characters.");
    }
}
