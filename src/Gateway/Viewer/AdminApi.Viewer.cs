using System.Net;
using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Viewer;
using ExpectGrid.Protocol;
using Grpc.Core;
using Microsoft.Extensions.DependencyInjection;

namespace ExpectGrid.Gateway.Admin;

internal sealed partial class AdminApi
{
    [Requires(Role.Admin, GridWide = true)]
    public override async Task<OpenViewerResponse> OpenViewer(OpenViewerRequest request, ServerCallContext context)
    {
        if (request.Port is < 0 or > IPEndPoint.MaxPort)
        {
            throw CallFailures.Invalid($"port is {request.Port}. Give a number from 1 to {IPEndPoint.MaxPort}, or none.");
        }

        var ports = context.GetHttpContext().RequestServices.GetService<LoopbackPorts>();
        return new() { Url = ports is null ? "" : $"http://127.0.0.1:{await ports.OpenAsync(request.Port)}/" };
    }
}
