using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ingestor.Functions.Docs;

/// <summary>
/// Joins the files under <c>OpenApi</c>, one for each capability, and adds what they would otherwise repeat:
/// the parameters that an operation's <c>x-parameters</c> names, the errors that every route has, and the deprecated
/// aliases.
/// </summary>
internal static class OpenApiDocument
{
    public static byte[] Assemble()
    {
        var document = new JsonObject();
        foreach (var part in EmbeddedFiles.NamesIn("openapi/").Select(EmbeddedFiles.Read))
        {
            Merge(
                document,
                JsonNode.Parse(part, documentOptions: new() { AllowDuplicateProperties = false })!.AsObject()
            );
        }

        document["info"]!["version"] = Diagnostics.Version;
        document.Remove("x-parameter-groups", out var groups);
        var paths = document["paths"]!.AsObject();
        foreach (var (path, item) in paths.ToList())
        {
            foreach (var operation in item!.AsObject().Select(method => method.Value!.AsObject()))
            {
                AddParameters(operation, groups!);
                AddErrors(operation);
            }

            if (path.StartsWith("/v1/events", StringComparison.Ordinal))
            {
                paths[path["/v1".Length..]] = AliasOf(path, item);
            }
        }

        return JsonSerializer.SerializeToUtf8Bytes(document, Readable);
    }

    private static JsonSerializerOptions Readable { get; } =
        new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private static void Merge(JsonObject whole, JsonObject part)
    {
        foreach (var (name, value) in part)
        {
            if (whole[name] is JsonObject known)
            {
                Merge(known, value!.AsObject());
            }
            else
            {
                whole.Add(name, value!.DeepClone());
            }
        }
    }

    /// <summary>Each name in <c>x-parameters</c> is a group's, or else one parameter's.</summary>
    private static void AddParameters(JsonObject operation, JsonNode groups)
    {
        if (operation.Remove("x-parameters", out var names))
        {
            var shared = names!
                .AsArray()
                .SelectMany(name => groups[(string)name!]?.AsArray().ToArray() ?? [name])
                .Select(name => Reference($"parameters/{name}"));
            operation["parameters"] = new JsonArray([
                .. operation["parameters"]?.AsArray().Select(own => own!.DeepClone()) ?? [],
                .. shared,
            ]);
        }
    }

    private static void AddErrors(JsonObject operation)
    {
        var responses = operation["responses"]!.AsObject();
        var security = operation["security"]?.AsArray();
        var isPublic = security is [];
        var isAdmin = security is [_, ..];
        (bool Applies, string Status, string Name)[] errors =
        [
            (!isPublic, "400", "BadRequest"),
            (!isPublic, "401", "Unauthorized"),
            (isAdmin, "403", "Forbidden"),
            (operation.ContainsKey("requestBody"), "413", "TooLarge"),
            (!isPublic, "429", "TooManyRequests"),
            (!isPublic, "503", "Unavailable"),
        ];
        foreach (var error in errors.Where(error => error.Applies))
        {
            responses.TryAdd(error.Status, Reference($"responses/{error.Name}"));
        }
    }

    private static JsonNode AliasOf(string path, JsonNode item)
    {
        var alias = item.DeepClone();
        var get = alias["get"]!;
        get["operationId"] = $"{get["operationId"]}Unversioned";
        get["tags"] = new JsonArray("Deprecated");
        get["deprecated"] = true;
        get["description"] = $"Answers as `{path}` does, and adds the headers `Deprecation` and `Link`.";
        return alias;
    }

    private static JsonObject Reference(string component) => new() { ["$ref"] = $"#/components/{component}" };
}
