using System.Text.Json.Nodes;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Docs;

/// <summary>
/// A program written against a release must keep working. Each <c>openapi-N.json</c> in <c>Released</c> is what a
/// release served at <c>/openapi.json</c>. Never change such a file: add one for a new release.
/// </summary>
public class ReleasedApiTests
{
    private static readonly string Folder = Repository.PathTo("tests", "Ingestor.Tests", "Docs", "Released");

    [Fact]
    public async Task No_route_parameter_or_member_of_a_release_goes_away()
    {
        await using var world = await World.StartAsync();
        var today = await ApiDescription.OfAsync(await world.StartAppAsync());
        var files = Directory.GetFiles(Folder, "openapi-*.json");

        Assert.NotEmpty(files);
        foreach (var file in files)
        {
            Assert.Empty(ApiSurface.BrokenPromises(Load(file), today));
        }
    }

    [Theory]
    [InlineData("\"/v1/contracts\":", "\"/v1/catalogue\":", "GET /v1/contracts")]
    [InlineData("\"name\":\"exact_count\"", "\"name\":\"exact\"", "GET /v1/events query exact_count")]
    [InlineData("\"resume_cursor\":{", "\"resume\":{", "GET /v1/events 200 application/json.resume_cursor")]
    [InlineData("\"tx_index\":{", "\"index\":{", "GET /v1/events 200 application/json.data[].tx_index")]
    [InlineData("\"X-Complete\":{", "\"X-Whole\":{", "GET /v1/events/export 200 header X-Complete")]
    [InlineData("\"itf\",", "", "GET /v1/events query decode = itf")]
    public void The_comparison_notices_what_goes_away(string text, string replacement, string lost)
    {
        var released = Load(Path.Combine(Folder, "openapi-1.json"));
        var changed = released.Document.ToJsonString().Replace(text, replacement, StringComparison.Ordinal);

        Assert.Contains(lost, ApiSurface.BrokenPromises(released, new(JsonNode.Parse(changed)!)));
    }

    private static ApiDescription Load(string file) => new(JsonNode.Parse(File.ReadAllText(file))!);
}
