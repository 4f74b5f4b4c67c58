using ExpectGrid.Gateway.Access;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using Grpc.AspNetCore.Server;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Hosting;

namespace ExpectGrid.Gateway.Calls;

/// <summary>
/// Admits each gRPC call, before any of its request is read. It then cancels the call if its token ends or the gateway stops,
/// so a method needs to heed only its context's cancellation.
/// </summary>
internal sealed class Door(RequestDelegate next, Authenticator authenticator, AuditTrail trail, NamespaceStore namespaces, IHostApplicationLifetime lifetime)
{
    private static readonly TimeSpan LongestTimer = TimeSpan.FromDays(1);

    public Task InvokeAsync(HttpContext http) =>
        http.GetEndpoint()?.Metadata is { } metadata && metadata.GetMetadata<GrpcMethodMetadata>() is { } grpc && metadata.GetMetadata<IAllowAnonymous>() is null
            ? ServeAsync(http, grpc.Method.FullName[1..], metadata.GetMetadata<RequiresAttribute>())
            : next(http);

    private static string AddressOf(HttpContext http) => http.Connection.RemoteIpAddress switch
    {
        null => "local",
        { IsIPv4MappedToIPv6: true } mapped => mapped.MapToIPv4().ToString(),
        var address => address.ToString(),
    };

    private static void Authorize(Visitor visitor, Credential credential, RequiresAttribute? rule)
    {
        if (credential.End is { } end)
        {
            throw visitor.Refuse(end);
        }

        visitor.Require(rule?.Role ?? throw visitor.Deny("This gateway lets no one call this method."));
        if (rule.GridWide && !visitor.IsGridAdmin)
        {
            throw visitor.Deny($"This concerns the whole grid, so it needs an admin of the namespace '{NamespaceStore.Default}'.");
        }
    }

    private static async Task CancelAtAsync(DateTimeOffset time, CancellationTokenSource call)
    {
        var ended = call.Token;
        while (!ended.IsCancellationRequested && time - DateTimeOffset.UtcNow is { Ticks: > 0 } left)
        {
            await Task.Delay(left < LongestTimer ? left + TimeSpan.FromMilliseconds(1) : LongestTimer, ended).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await call.CancelAsync();
    }

    private async Task ServeAsync(HttpContext http, string method, RequiresAttribute? rule)
    {
        Credential credential;
        Visitor? visitor = null;
        try
        {
            credential = await authenticator.AuthenticateAsync(http.Request.Headers.Authorization, rule is { Ticket: true });
            visitor = new(credential, AddressOf(http), method, trail, namespaces, lifetime.ApplicationStopping);
            Authorize(visitor, credential, rule);
        }
        catch (CallException refusal)
        {
            if (visitor is null && refusal.Code != Grpc.Core.StatusCode.Unavailable)
            {
                trail.AddOnce(new("", "", "", AddressOf(http), "call.refused", method, "", refusal.Reason));
            }

            CallFailures.Answer(http.Response, refusal);
            return;
        }

        // gRPC limits each message. Kestrel's lower limit on the whole body would reset the stream and say nothing.
        if (http.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } body)
        {
            body.MaxRequestBodySize = null;
        }

        var aborted = http.RequestAborted;
        using var call = CancellationTokenSource.CreateLinkedTokenSource(aborted, credential.Revoked, lifetime.ApplicationStopping);
        var expiry = credential.Info.ExpireTime is null ? Task.CompletedTask : CancelAtAsync(credential.ExpireTime, call);
        http.Features.Set(visitor);
        http.RequestAborted = call.Token;
        try
        {
            await next(http);
            CallFailures.ExplainUnreadRequest(http.Response, visitor.Interruption);
        }
        finally
        {
            http.RequestAborted = aborted;
            await call.CancelAsync();
            await expiry;
        }
    }
}
