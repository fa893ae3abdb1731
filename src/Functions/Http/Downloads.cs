using System.Globalization;
using Ingestor.Queries;

namespace Ingestor.Functions.Http;

/// <summary>What the exports of events and of calls have in common.</summary>
internal static class Downloads
{
    private const int MaxGapsInHeader = 50;

    /// <summary>
    /// It ends before <c>functionTimeout</c> in <c>host.json</c>, at which the Functions host restarts the worker.
    /// </summary>
    public static TimeSpan Lifetime { get; } = TimeSpan.FromMinutes(8);

    /// <summary>Makes the answer a download, and says how far it can be trusted.</summary>
    public static void AddHeaders(HttpResponse response, ResolvedQuery resolved, string contentType, string fileName)
    {
        var headers = response.Headers;
        response.ContentType = contentType;
        headers.ContentDisposition = $"attachment; filename=\"{fileName}\"";
        headers.CacheControl = "no-store";
        foreach (var (name, value) in CompletenessHeaders(resolved))
        {
            headers[name] = value;
        }
    }

    public static Dictionary<string, string> CompletenessHeaders(ResolvedQuery resolved)
    {
        var gaps = resolved.Gaps.Ranges;
        var headers = new Dictionary<string, string>
        {
            ["X-Complete"] = gaps.Count == 0 ? "true" : "false",
            ["X-Ingested-Through"] = resolved.Commit.Frontier.ToString(CultureInfo.InvariantCulture),
            ["X-Scope"] = resolved.IsNarrowed ? "watched" : "all",
        };
        if (gaps.Count > 0)
        {
            headers["X-Gaps"] =
                string.Join(", ", gaps.Take(MaxGapsInHeader)) + (gaps.Count > MaxGapsInHeader ? ", ..." : "");
        }

        return headers;
    }
}
