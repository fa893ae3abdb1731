using System.IO.Compression;
using Swashbuckle.AspNetCore.SwaggerUI;

namespace Ingestor.Functions.Docs;

/// <summary>
/// The OpenAPI document and Swagger UI. The package's own middleware is of no use: under the Functions host, only a
/// function may answer.
/// </summary>
internal static class DocsFunctions
{
    private const string Policy =
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private static readonly Lazy<byte[]> Document = new(OpenApiDocument.Assemble);
    private static readonly Lazy<byte[]> Index = new(() => EmbeddedFiles.Read("docs/index.html"));

    private static readonly Dictionary<string, Lazy<byte[]>> Files = new()
    {
        ["start.js"] = new(() => EmbeddedFiles.Read("docs/start.js")),
        ["swagger-ui-bundle.js"] = new(() => ReadPackaged("swagger-ui-bundle.js")),
        ["swagger-ui.css"] = new(() => ReadPackaged("swagger-ui.css")),
    };

    [Function("OpenApi"), Access(Access.Public)]
    public static Task OpenApi(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "openapi.json")] HttpRequest request
    ) => request.ReplyAsync(Document.Value, Responses.JsonType);

    [Function("Docs"), Access(Access.Public)]
    public static Task Page([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "docs")] HttpRequest request)
    {
        request.HttpContext.Response.Headers.ContentSecurityPolicy = Policy;
        return request.ReplyAsync(Index.Value, EmbeddedFiles.ContentTypeOf("index.html"));
    }

    [Function("DocsFile"), Access(Access.Public)]
    public static Task Asset(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "docs/{file}")] HttpRequest request,
        string file
    ) =>
        Files.TryGetValue(file, out var found)
            ? request.ReplyAsync(found.Value, EmbeddedFiles.ContentTypeOf(file))
            : throw HttpError.NotFound();

    private static byte[] ReadPackaged(string file) =>
        EmbeddedFiles.ReadToEnd(
            new GZipStream(
                typeof(SwaggerUIOptions).Assembly.GetManifestResourceStream(
                    $"Swashbuckle.AspNetCore.SwaggerUI.node_modules.swagger_ui_dist.{file}"
                )!,
                CompressionMode.Decompress
            )
        );
}
