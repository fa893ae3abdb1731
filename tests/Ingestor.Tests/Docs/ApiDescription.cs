using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Web;
using Ingestor.Tests.Http;
using Ingestor.Tests.Support;
using Json.Schema;

namespace Ingestor.Tests.Docs;

internal sealed record Operation(string Verb, string Path, JsonNode Definition)
{
    public override string ToString() => $"{Verb} {Path}";
}

/// <summary>
/// The app's OpenAPI document as a judge of answers. It is stricter than the document: a member that is not described
/// is an error.
/// </summary>
internal sealed partial class ApiDescription(JsonNode document)
{
    private readonly Dictionary<string, JsonSchema> built = [];
    private readonly HashSet<string> seen = [];

    public JsonNode Document => document;

    public List<Operation> Operations { get; } =
    [
        .. document["paths"]!
            .AsObject()
            .SelectMany(path =>
                path.Value!.AsObject()
                    .Select(method => new Operation(method.Key.ToUpperInvariant(), path.Key, method.Value!))
            ),
    ];

    /// <summary>The successful answers of current routes that <see cref="CheckAsync"/> has not been shown.</summary>
    public IEnumerable<string> Unseen =>
        from operation in Operations
        where operation.Definition["deprecated"] is null
        from response in operation.Definition["responses"]!.AsObject()
        where response.Key.StartsWith('2')
        from type in Resolve(response.Value!)["content"]?.AsObject().Select(content => content.Key) ?? [""]
        let answer = $"{operation} {response.Key} {type}"
        where !seen.Contains(answer)
        select answer;

    public static async Task<ApiDescription> OfAsync(ApiClient app) => new(await app.GetAsync("openapi.json"));

    public static JsonNode Named(string schema) => new JsonObject { ["$ref"] = $"#/components/schemas/{schema}" };

    [GeneratedRegex(@"\{\w+\}")]
    public static partial Regex PathParameter();

    public JsonNode Resolve(JsonNode node) =>
        node.Text("$ref") is { } pointer
            ? pointer
                .Split('/')
                .Skip(1)
                .Aggregate(document, (parent, name) => parent[name] ?? throw new KeyNotFoundException(pointer))
            : node;

    public IEnumerable<JsonNode> ParametersOf(Operation operation, string place) =>
        (operation.Definition["parameters"]?.AsArray() ?? [])
            .Select(parameter => Resolve(parameter!))
            .Where(parameter => parameter.Text("in") == place);

    /// <summary>
    /// Fails unless the request's parameters and the answer's status, headers, type and body are all as described.
    /// Returns the body.
    /// </summary>
    public async Task<string> CheckAsync(HttpResponseMessage response)
    {
        var (url, status, type) = (
            response.RequestMessage!.RequestUri!,
            $"{(int)response.StatusCode}",
            response.Content.Headers.ContentType?.MediaType
        );
        var operation = Operations
            .Where(candidate =>
                candidate.Verb == response.RequestMessage.Method.Method
                && Regex.IsMatch(url.AbsolutePath, $"^{PathParameter().Replace(candidate.Path, "[^/]+")}$")
            )
            .MinBy(candidate => candidate.Path.Count('{'))!;
        Assert.Subset(
            ParametersOf(operation, "query").Select(parameter => parameter.Text("name")).ToHashSet(),
            url.Query.Split(['?', '&'], StringSplitOptions.RemoveEmptyEntries)
                .Select(string? (pair) => pair.Split('=')[0])
                .ToHashSet()
        );

        var body = await response.Content.ReadAsStringAsync();
        var described = Resolve(
            operation.Definition["responses"]![status]
                ?? throw new KeyNotFoundException($"{operation} is not said to answer {status}: {body}")
        );
        Assert.All(described["headers"]?.AsObject() ?? [], header =>
            Assert.True(
                Resolve(header.Value!)["required"] is null || response.Header(header.Key) is not null,
                header.Key
            )
        );
        Assert.True(
            type is null ? described["content"] is null : described["content"]?[type] is not null,
            $"{operation} is not said to answer {status} with {type}"
        );
        var judge = HttpUtility.ParseQueryString(url.Query)["fields"] is { } fields ? NarrowedTo(fields) : this;
        foreach (
            var json in type switch
            {
                "application/json" => [body],
                "application/x-ndjson" => body.Split('\n', StringSplitOptions.RemoveEmptyEntries),
                _ => [],
            }
        )
        {
            judge.AssertFits(described["content"]![type!]!["schema"]!, json);
        }

        seen.Add($"{operation} {status} {type}");
        return body;
    }

    public void AssertFits(JsonNode schema, string json) =>
        Assert.True(
            Evaluate(schema, json) is var result && result.IsValid,
            result.IsValid ? null : $"{Problems(result)}\n{schema.GetPath()}\n{json}"
        );

    public EvaluationResults Evaluate(JsonNode schema, string json)
    {
        var key = schema.ToJsonString();
        if (!built.TryGetValue(key, out var strict))
        {
            var root = Close(schema.DeepClone());
            root["$defs"] = new JsonObject(
                document["components"]!["schemas"]!
                    .AsObject()
                    .Select(named => KeyValuePair.Create(named.Key, (JsonNode?)CloseParts(named.Value!.DeepClone())))
            );
            strict = built[key] = JsonSchema.FromText(
                root.ToJsonString().Replace("#/components/schemas/", "#/$defs/", StringComparison.Ordinal),
                new() { Dialect = Dialect.Draft202012, SchemaRegistry = new() }
            );
        }

        var instance = JsonElement.Parse(json);
        return strict.Evaluate(instance) is { IsValid: true } quick
            ? quick
            : strict.Evaluate(instance, new() { OutputFormat = OutputFormat.List });
    }

    /// <summary>OpenAPI cannot say that a parameter takes members away, so the document marks those schemas.</summary>
    private ApiDescription NarrowedTo(string fields)
    {
        var narrowed = document.DeepClone();
        foreach (var (_, schema) in narrowed["components"]!["schemas"]!.AsObject())
        {
            if (schema!.Text("x-narrowed-by") == "fields")
            {
                schema!["required"]!.AsArray().RemoveAll(member => !fields.Split(',').Contains((string?)member));
            }
        }

        return new(narrowed);
    }

    private static string Problems(EvaluationResults result) =>
        string.Join(
            '\n',
            result
                .Details?.SelectMany(detail =>
                    detail.Errors?.Select(error => $"{detail.InstanceLocation}: {error.Value}") ?? []
                )
                .Reverse()
                .Take(20)
                ?? []
        );

    // Closed where a schema is used for a value, and not where it is defined or is one part of several, so that schemas
    // can build on each other.
    private static JsonNode Close(JsonNode schema)
    {
        schema["unevaluatedProperties"] = false;
        return CloseParts(schema);
    }

    private static JsonNode CloseParts(JsonNode schema)
    {
        List<JsonNode?> values =
        [
            schema["items"],
            .. schema["properties"]?.AsObject().Select(member => member.Value) ?? [],
        ];
        List<JsonNode?> parts =
        [
            .. schema["allOf"]?.AsArray() ?? [],
            .. schema["anyOf"]?.AsArray() ?? [],
            .. schema["oneOf"]?.AsArray() ?? [],
        ];
        values.OfType<JsonNode>().ToList().ForEach(value => Close(value));
        parts.ForEach(part => CloseParts(part!));
        return schema;
    }
}
