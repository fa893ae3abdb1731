using System.Text;
using System.Text.RegularExpressions;
using Ingestor.Functions.Http;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Http;

/// <summary>Requests with exactly the headers that a test names.</summary>
internal static partial class Requests
{
    /// <summary>Every method of every route but the catch-alls, with a path that reaches it.</summary>
    public static IEnumerable<(HttpRoute Route, string Verb, string Path)> All =>
        from route in RouteTable.Routes
        where !route.IsCatchAll
        from verb in route.Verbs
        select (
            route,
            verb,
            Parameter()
                .Replace(route.Path, name => name.Value switch
                    {
                        "{contractId}" => World.A,
                        "{txHash}" => new string('a', 64),
                        "{eventId}" => "0000000004294971392-0000000000",
                        _ => "sample",
                    })
        );

    /// <summary>Returns once the headers are there, so that a stream can be asked too.</summary>
    /// <param name="line">The method and the path, as in <c>GET /v1/events</c>.</param>
    public static async Task<HttpResponseMessage> AskAsync(
        this ApiClient app,
        string line,
        params (string Name, string Value)[] headers
    )
    {
        using var request = new HttpRequestMessage(new(line.Split(' ')[0]), line.Split(' ', 2)[1]);
        request.Content =
            request.Method == HttpMethod.Post || request.Method == HttpMethod.Put
                ? new StringContent("{}", Encoding.UTF8, "application/json")
                : null;
        Assert.All(headers, header => Assert.True(request.Headers.TryAddWithoutValidation(header.Name, header.Value)));
        return await app.Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
    }

    public static async Task<int> StatusOfAsync(
        this ApiClient app,
        string line,
        params (string Name, string Value)[] headers
    )
    {
        using var response = await app.AskAsync(line, headers);
        return (int)response.StatusCode;
    }

    /// <summary>A header as it was sent, or <c>null</c>.</summary>
    public static string? Header(this HttpResponseMessage response, string name) =>
        response.Headers.NonValidated.TryGetValues(name, out var values)
        || response.Content.Headers.NonValidated.TryGetValues(name, out values)
            ? values.ToString()
            : null;

    public static (string Name, string Value) Bearer(string key) => ("Authorization", $"Bearer {key}");

    [GeneratedRegex(@"\{\w+\}")]
    private static partial Regex Parameter();
}
