using System.Net;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Explorer;

public class ExplorerFileTests
{
    [Fact]
    public async Task Every_file_is_served_without_the_key_under_the_policy_and_revalidates()
    {
        await using var world = await World.StartAsync();
        var app = await world.StartAppAsync(("API_KEY", "not-sent"));
        var folder = Repository.PathTo("src", "Functions", "Explorer", "Page");
        var types = new Dictionary<string, string>
        {
            [".html"] = "text/html",
            [".js"] = "text/javascript",
            [".css"] = "text/css",
            [".svg"] = "image/svg+xml",
        };

        foreach (var file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
        {
            var name = Path.GetRelativePath(folder, file).Replace('\\', '/');
            var path = name == "index.html" ? "/" : $"explorer/{name}";
            using var response = await app.Http.GetAsync(path);
            Assert.Equal(
                (path, HttpStatusCode.OK, types[Path.GetExtension(file)]),
                (path, response.StatusCode, response.Content.Headers.ContentType?.MediaType)
            );
            Assert.Equal(await File.ReadAllBytesAsync(file), await response.Content.ReadAsByteArrayAsync());

            var policy = response.Headers.GetValues("Content-Security-Policy").Single();
            Assert.StartsWith("default-src 'none';", policy, StringComparison.Ordinal);
            Assert.DoesNotMatch(@"unsafe|\*|:", policy);

            using var again = new HttpRequestMessage(HttpMethod.Get, path)
            {
                Headers = { IfNoneMatch = { response.Headers.ETag! } },
            };
            using var unchanged = await app.Http.SendAsync(again);
            Assert.Equal(HttpStatusCode.NotModified, unchanged.StatusCode);
        }

        await app.GetAsync("explorer/views/absent.js", HttpStatusCode.NotFound);
        await app.GetAsync("absent", HttpStatusCode.NotFound);
    }
}
