using System.Text.Json.Nodes;

namespace Ingestor.Tests.Docs;

/// <summary>
/// All that an OpenAPI document promises a client, as a line for each route, parameter, header, member and keyword.
/// </summary>
internal sealed class ApiSurface
{
    private static readonly string[] Combinations = ["allOf", "anyOf", "oneOf"];

    private readonly ApiDescription api;
    private readonly HashSet<string> lines = [];
    private readonly HashSet<string> requiredParameters = [];

    private ApiSurface(ApiDescription api)
    {
        this.api = api;
        api.Operations.ForEach(AddOperation);
    }

    /// <summary>
    /// What the release had and today's document lacks, and the parameters that its routes now demand.
    /// </summary>
    public static List<string> BrokenPromises(ApiDescription released, ApiDescription today)
    {
        var before = new ApiSurface(released);
        var after = new ApiSurface(today);
        var newlyRequired = after
            .requiredParameters.Except(before.requiredParameters)
            .Where(parameter =>
                released.Operations.Exists(route => parameter.StartsWith($"{route} ", StringComparison.Ordinal))
            );
        return
        [
            .. before.lines.Except(after.lines),
            .. newlyRequired.Select(parameter => $"{parameter} is now required"),
        ];
    }

    private static IEnumerable<(string Name, JsonNode Value)> Members(JsonNode? node) =>
        node?.AsObject().Select(member => (member.Key, member.Value!)) ?? [];

    private void AddOperation(Operation operation)
    {
        lines.Add($"{operation}");
        foreach (var reference in operation.Definition["parameters"]?.AsArray() ?? [])
        {
            var parameter = api.Resolve(reference!);
            var place = $"{operation} {parameter["in"]} {parameter["name"]}";
            AddSchema(place, parameter["schema"], []);
            if ((bool?)parameter["required"] == true)
            {
                requiredParameters.Add(place);
            }
        }

        AddContent($"{operation} body", operation.Definition["requestBody"]);
        foreach (var (status, response) in Members(operation.Definition["responses"]))
        {
            AddContent($"{operation} {status}", response);
            foreach (var (header, _) in Members(api.Resolve(response)["headers"]))
            {
                lines.Add($"{operation} {status} header {header}");
            }
        }
    }

    private void AddContent(string place, JsonNode? message)
    {
        if (message is null)
        {
            return;
        }

        lines.Add(place);
        foreach (var (type, content) in Members(api.Resolve(message)["content"]))
        {
            AddSchema($"{place} {type}", content["schema"], []);
        }
    }

    /// <param name="enclosing">The schemas that lead here, since a value's schema refers to itself.</param>
    private void AddSchema(string place, JsonNode? reference, JsonNode[] enclosing)
    {
        lines.Add(place);
        if (reference is not JsonObject || enclosing.Contains(api.Resolve(reference)))
        {
            return;
        }

        var schema = api.Resolve(reference);
        enclosing = [.. enclosing, schema];
        foreach (var keyword in schema["enum"]?.AsArray() ?? [])
        {
            lines.Add($"{place} = {keyword}");
        }

        foreach (var (name, member) in Members(schema["properties"]))
        {
            AddSchema($"{place}.{name}", member, enclosing);
        }

        if (schema["items"] is { } items)
        {
            AddSchema($"{place}[]", items, enclosing);
        }

        foreach (var part in Combinations.SelectMany(combination => schema[combination]?.AsArray() ?? []))
        {
            AddSchema(place, part, enclosing);
        }
    }
}
