using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Ingestor.Functions.Http;
using Ingestor.Tests.Http;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Docs;

/// <summary>
/// The document against the routes and against itself. <see cref="DescribedAnswerTests"/> holds it against real
/// answers.
/// </summary>
public class OpenApiTests
{
    /// <summary>The pages' own files.</summary>
    internal static readonly string[] NoOperations = ["DocsFile", "ExplorerFile"];

    [Fact]
    public async Task It_has_every_route_with_its_key_and_no_other()
    {
        await using var world = await StartAsync();
        var api = await ApiDescription.OfAsync(await world.StartAppAsync());

        var served = Requests
            .All.Where(request => request.Verb != "HEAD" && !NoOperations.Contains(request.Route.Function))
            .Select(request => Line(request.Verb, request.Route.Path, request.Route.Access, request.Route.IsDeprecated))
            .ToList();
        var described = api.Operations.ConvertAll(operation =>
            Line(
                operation.Verb,
                operation.Path,
                operation.Definition["security"]?.AsArray() switch
                {
                    null => Access.Data,
                    [] => Access.Public,
                    _ => Access.Admin,
                },
                operation.Definition["deprecated"] is not null
            )
        );

        Assert.Empty(served.Except(described));
        Assert.Empty(described.Except(served));

        static string Line(string verb, string path, Access access, bool isDeprecated) =>
            $"{verb} {ApiDescription.PathParameter().Replace(path, "{}")} {access} {isDeprecated}";
    }

    [Fact]
    public async Task Its_references_names_and_examples_hold_together()
    {
        await using var world = await StartAsync();
        var api = await ApiDescription.OfAsync(await world.StartAppAsync());
        var objects = ObjectsIn(api.Document).ToList();

        Assert.Equal(
            ("3.1.0", Diagnostics.Version),
            (api.Document.Text("openapi"), api.Document["info"]!.Text("version"))
        );
        Assert.Distinct(api.Operations.Select(operation => operation.Definition.Text("operationId")));
        Assert.All(objects, node => api.Resolve(node));
        Assert.All(api.Operations, operation =>
        {
            Assert.Equal(
                ApiDescription.PathParameter().Matches(operation.Path).Select(name => name.Value).Order(),
                api.ParametersOf(operation, "path").Select(parameter => $"{{{parameter["name"]}}}").Order()
            );
            Assert.Distinct(api.ParametersOf(operation, "query").Select(parameter => parameter.Text("name")));
            Assert.Contains(
                (string?)operation.Definition["tags"]![0],
                api.Document.Items("tags").Select(tag => tag.Text("name"))
            );
        });

        var examples = objects
            .SelectMany<JsonObject, (JsonNode Schema, JsonNode Example)>(node =>
                node["examples"] switch
                {
                    JsonArray ofSchema => ofSchema.Select(example => ((JsonNode)node, example!)),
                    JsonObject named => named.Select(example => (node["schema"]!, example.Value!["value"]!)),
                    _ => node["example"] is { } example ? [(node["schema"]!, example)] : [],
                }
            )
            .ToList();
        Assert.NotEmpty(examples);
        Assert.All(examples, pair => api.AssertFits(pair.Schema, pair.Example.ToJsonString()));
    }

    [Fact]
    public async Task Every_query_parameter_that_it_lists_is_read()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("SAMPLE_HANDLER", "true"), ("TRACK_CALLS", "true"));
        var api = await ApiDescription.OfAsync(app);

        foreach (var operation in api.Operations.Where(operation => operation.Verb == "GET"))
        {
            var path = operation
                .Path.Replace("{contract_id}", A)
                .Replace("{tx_hash}", new('a', 64))
                .Replace("{event_id}", "1-1")
                .Replace("{name}", "transfer-volume");
            var parameters = api.ParametersOf(operation, "query").ToList();
            foreach (var name in parameters.Select(parameter => parameter.Text("name")))
            {
                // Too many for a list, and more than one for any other parameter.
                var required = parameters
                    .Where(other => other["required"] is not null)
                    .Select(other => $"&{other["name"]}={other["example"] ?? other["schema"]!["enum"]![0]}");
                var refusal = await app.GetAsync(
                    $"{path}?{name}={string.Join(',', Enumerable.Range(0, 101))}&{name}=x{string.Concat(required)}",
                    HttpStatusCode.BadRequest
                );
                Assert.StartsWith($"{name} ", refusal.Text("error"));
            }
        }
    }

    [Theory]
    [InlineData(
        """{"id":"0000004294967300096-0000000001","decoded":{"topics":[],"value":{"any":{"thing":1}}}}""",
        true
    )]
    [InlineData("""{"surprise":1}""", false)]
    [InlineData("""{"event_data":{"topic":[],"value":"","surprise":1}}""", false)]
    [InlineData("""{"event_data":{"topic":[]}}""", false)]
    [InlineData("""{"ledger":"7"}""", false)]
    [InlineData("""{"ledger":null}""", false)]
    public async Task The_check_notices_a_member_that_is_not_described_missing_or_of_another_type(
        string changes,
        bool fits
    )
    {
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 1, A);
        var app = await world.IngestAsync();
        var page = await app.GetAsync("v1/events");

        var item = page["data"]![0]!.AsObject();
        foreach (var (member, value) in JsonNode.Parse(changes)!.AsObject())
        {
            // As in a merge patch, null takes a member away.
            item.Remove(member);
            if (value is not null)
            {
                item[member] = value.DeepClone();
            }
        }

        Assert.Equal(
            fits,
            (await ApiDescription.OfAsync(app)).Evaluate(ApiDescription.Named("EventPage"), page.ToJsonString()).IsValid
        );
    }

    [Fact]
    public async Task The_page_needs_no_key_and_nothing_from_another_host()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("API_KEY", "key"));

        using var page = await app.AskAsync("GET /docs");
        var links = Regex
            .Matches(await page.Content.ReadAsStringAsync(), "(?:src|href)=\"(?!data:)([^\"]+)\"")
            .Select(link => link.Groups[1].Value)
            .ToList();

        Assert.StartsWith("default-src 'self';", page.Header("Content-Security-Policy"));
        Assert.Equal(["/docs/swagger-ui.css", "/docs/swagger-ui-bundle.js", "/docs/start.js", "/openapi.json"], links);
        foreach (var (link, text) in links.Zip([".swagger-ui", "SwaggerUIBundle", "/openapi.json", "\"paths\""]))
        {
            Assert.Contains(text, await app.Http.GetStringAsync(link), StringComparison.Ordinal);
        }

        Assert.Equal(404, await app.StatusOfAsync("GET /docs/index.js"));
    }

    private static IEnumerable<JsonObject> ObjectsIn(JsonNode? node) =>
        node switch
        {
            JsonObject members => members.SelectMany(member => ObjectsIn(member.Value)).Prepend(members),
            JsonArray items => items.SelectMany(ObjectsIn),
            _ => [],
        };
}
