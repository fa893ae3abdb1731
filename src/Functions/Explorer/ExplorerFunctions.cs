using System.Collections.Frozen;

namespace Ingestor.Functions.Explorer;

/// <summary>
/// Serves the files under <c>Page</c>, which are embedded in the app. They hold no data, so they need no key.
/// </summary>
internal static class ExplorerFunctions
{
    private const string Prefix = "explorer/";

    // Anyone can put markup in an event. With Trusted Types required and no policy allowed, the browser refuses to
    // parse any string as markup.
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    private static readonly FrozenDictionary<string, byte[]> Files = EmbeddedFiles
        .NamesIn(Prefix)
        .ToFrozenDictionary(name => name[Prefix.Length..].Replace('\\', '/'), EmbeddedFiles.Read);

    // The plain route "/" makes every HTTP function hang under the Functions host.
    [Function("Explorer"), Access(Access.Public)]
    public static Task Page(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", Route = "{ignored:maxlength(0)?}")]
            HttpRequest request
    ) => ServeAsync(request, "index.html");

    [Function("ExplorerFile"), Access(Access.Public)]
    public static Task Asset(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", Route = Prefix + "{folder}/{file}")]
            HttpRequest request,
        string folder,
        string file
    ) => ServeAsync(request, $"{folder}/{file}");

    private static Task ServeAsync(HttpRequest request, string path)
    {
        var content = Files.GetValueOrDefault(path) ?? throw HttpError.NotFound();
        var headers = request.HttpContext.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers["Referrer-Policy"] = "no-referrer";
        return request.ReplyAsync(content, EmbeddedFiles.ContentTypeOf(path));
    }
}
