using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Admin;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Jobs;
using ExpectGrid.Gateway.Routing;
using ExpectGrid.Gateway.Sessions;
using ExpectGrid.Gateway.Telemetry;
using ExpectGrid.Gateway.Viewer;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using ExpectGrid.Storage.HostKeys;
using ExpectGrid.Storage.Sessions;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace ExpectGrid.Gateway;

/// <summary>Adds the public API to a node. The local grid and a cluster's gateway differ only in their listeners.</summary>
internal static class GatewayServices
{
    public static IServiceCollection AddGateway(this IServiceCollection services, GatewaySettings settings)
    {
        services.AddSingleton(settings).AddSessionRouting();
        services.AddSingleton<TokenStore>().AddSingleton<NamespaceStore>().AddSingleton<AuditStore>().AddSingleton<DeletionStore>().AddSingleton<HostKeyStore>();
        services.AddSingleton<TokenCache>().AddHostedService(provider => provider.GetRequiredService<TokenCache>());
        services.AddSingleton<AuditTrail>().AddHostedService(provider => provider.GetRequiredService<AuditTrail>());
        services.AddSingleton<Authenticator>().AddSingleton<CallFailures>().AddSingleton<FailureInterceptor>();
        services.AddSingleton<SessionCalls>().AddSingleton<SessionApi>().AddSingleton<AdminApi>().AddSingleton<JobApi>();

        services.AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = CallFailures.MaxRequestBytes;
            grpc.Interceptors.Add<FailureInterceptor>();
        });
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks(health =>
        {
            foreach (var service in new[] { SessionService.Descriptor, JobService.Descriptor, AdminService.Descriptor })
            {
                health.Services.Map(service.FullName, _ => true);
            }
        }).AddCheck("gateway", () => HealthCheckResult.Healthy());
        return services;
    }

    public static void MapGateway(this WebApplication app)
    {
        app.UseViewer();
        app.UseRouting();
        app.UseGrpcWeb(new GrpcWebOptions { DefaultEnabled = true });
        app.Use(next => new CallObserver(next).InvokeAsync);
        app.UseMiddleware<Door>();

        app.MapGrpcService<SessionApi>();
        app.MapGrpcService<JobApi>();
        app.MapGrpcService<AdminApi>();
        app.MapGrpcReflectionService().WithMetadata(new RequiresAttribute(Role.Viewer));
        app.MapGrpcHealthChecksService().AllowAnonymous();
    }
}
