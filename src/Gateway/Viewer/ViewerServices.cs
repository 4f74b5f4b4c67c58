using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace ExpectGrid.Gateway.Viewer;

internal static class ViewerServices
{
    /// <summary>For a gateway that has no listener that a browser can reach.</summary>
    public static IServiceCollection AddViewerPorts(this IServiceCollection services) => services
        .AddSingleton<LoopbackPorts>()
        .AddSingleton<IStartupFilter>(provider => provider.GetRequiredService<LoopbackPorts>())
        .AddHostedService(provider => provider.GetRequiredService<LoopbackPorts>());

    /// <summary>Serves the page, and refuses all calls that a page of another origin makes.</summary>
    public static void UseViewer(this IApplicationBuilder app)
    {
        var files = new Lazy<ViewerFiles>(ViewerFiles.Embedded);
        app.Use((context, next) =>
            HttpMethods.IsGet(context.Request.Method) || HttpMethods.IsHead(context.Request.Method) ? files.Value.Serve(context) ?? next(context)
            : IsFromAnotherOrigin(context.Request) ? RefuseAsync(context, "This gateway takes calls from a browser only from its own page.")
            : next(context));
    }

    public static Task RefuseAsync(HttpContext context, string message)
    {
        context.Response.StatusCode = StatusCodes.Status403Forbidden;
        context.Response.ContentType = "text/plain; charset=utf-8";
        return context.Response.WriteAsync(message + "\n");
    }

    // Sec-Fetch-Site comes first, because a proxy may have changed the host. Programs send neither header.
    private static bool IsFromAnotherOrigin(HttpRequest request) => request.Headers["Sec-Fetch-Site"] is { Count: > 0 } site
        ? site != "same-origin"
        : request.Headers.Origin is { Count: > 0 } origin
            && !(Uri.TryCreate(origin, UriKind.Absolute, out var url) && url.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase));
}
