using Microsoft.Extensions.DependencyInjection;

namespace ExpectGrid.Gateway.Routing;

internal static class RoutingServices
{
    public static IServiceCollection AddSessionRouting(this IServiceCollection services) => services.AddSingleton<WorkerChooser>().AddSingleton<SessionRouter>();
}
