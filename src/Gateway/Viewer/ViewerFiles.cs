using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace ExpectGrid.Gateway.Viewer;

/// <summary>The page's files, from this assembly. They hold no data, so they need no token.</summary>
internal sealed class ViewerFiles
{
    private const string Prefix = "viewer/";
    private const string Index = "/index.html";

    // Scripts and styles only from these files, calls only to this gateway, no string ever parsed as HTML, and no frame around it.
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        + "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    private const string Missing =
        "This build of ExpectGrid has no web viewer, because Node.js was not at hand when it was built. Everything else works.\n"
        + "Install Node.js 20 or later, run `dotnet build` again and restart the grid; or use a packaged build, which always has the viewer.\n";

    private readonly Dictionary<string, (byte[] Bytes, EntityTagHeaderValue Tag)> _files = [];

    /// <param name="files">By name. Empty in a build without the page.</param>
    public ViewerFiles(IEnumerable<(string Name, byte[] Bytes)> files)
    {
        foreach (var (name, bytes) in files)
        {
            _files["/" + name] = (bytes, new($"\"{Convert.ToHexString(SHA256.HashData(bytes), 0, 12)}\""));
        }
    }

    public bool HasPage => _files.ContainsKey(Index);

    public static ViewerFiles Embedded()
    {
        var assembly = typeof(ViewerFiles).Assembly;
        return new(assembly.GetManifestResourceNames().Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)).Select(name =>
        {
            using var stream = assembly.GetManifestResourceStream(name)!;
            var bytes = new byte[stream.Length];
            stream.ReadExactly(bytes);
            return (name[Prefix.Length..], bytes);
        }));
    }

    /// <summary>Null if the request is not for the page.</summary>
    public Task? Serve(HttpContext context)
    {
        var path = context.Request.Path.Value is "/" or "" or null ? Index : context.Request.Path.Value;
        if (path != Index && !_files.ContainsKey(path))
        {
            return null;
        }

        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-cache";
        headers["Referrer-Policy"] = "no-referrer";
        headers["Cross-Origin-Opener-Policy"] = "same-origin";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
        var result = _files.TryGetValue(path, out var file)
            ? Results.Bytes(file.Bytes, TypeOf(path), entityTag: file.Tag)
            : Results.Text(Missing, TypeOf(""), statusCode: StatusCodes.Status501NotImplemented);
        return result.ExecuteAsync(context);
    }

    private static string TypeOf(string path) => Path.GetExtension(path) switch
    {
        ".html" => "text/html; charset=utf-8",
        ".js" => "text/javascript; charset=utf-8",
        ".css" => "text/css; charset=utf-8",
        ".svg" => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
}
