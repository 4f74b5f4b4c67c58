using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace ExpectGrid;

/// <summary>Registers the SDK for dependency injection.</summary>
public static class GridServices
{
    /// <summary>Adds one shared <see cref="GridClient"/> for <c>EXPECTGRID_URL</c>, or else the local grid, unless there is one already.</summary>
    /// <remarks>Disposing the container, which must be done asynchronously, closes the sessions that the client spawned and did not detach.</remarks>
    public static IServiceCollection AddExpectGrid(this IServiceCollection services) => services.AddExpectGrid(_ => new());

    /// <summary>Adds one shared <see cref="GridClient"/>, unless there is one already. Its options are made when it is first asked for.</summary>
    /// <inheritdoc cref="AddExpectGrid(IServiceCollection)" path="/remarks"/>
    public static IServiceCollection AddExpectGrid(this IServiceCollection services, Func<IServiceProvider, GridOptions> options)
    {
        ArgumentNullException.ThrowIfNull(options);
        services.TryAddSingleton(provider => GridClient.Connect(options(provider)));
        return services;
    }
}
