using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>A lake's HTTP side: a bucket that only answers GET, and the faults of the wire.</summary>
internal static partial class LakeTransport
{
    public static async Task HandleAsync(SimLake lake, HttpContext http)
    {
        if (lake.Down)
        {
            http.Abort();
            return;
        }

        var request = Describe(lake, http.Request);
        lake.Record(request);
        await (lake.BeforeRequest?.Invoke(request) ?? Task.CompletedTask).WaitAsync(http.RequestAborted);
        await Task.Delay(lake.Latency, http.RequestAborted);
        if (lake.RequiredHeader is var (name, value) && request.Headers.GetValueOrDefault(name) != value)
        {
            http.Response.StatusCode = 403;
            return;
        }

        var fault = lake.Faults.Take(request, _ => true);
        if (fault is not (null or LakeFault.CutShort))
        {
            await FailAsync(lake, http, fault.Value);
            return;
        }

        if (!HttpMethods.IsGet(request.Method))
        {
            http.Response.StatusCode = 405;
            return;
        }

        if (Find(lake, request, http.Request.Path) is not { } body)
        {
            var isForbidden = request.Ledger is { } batch && lake.DamageAt(batch) == LakeDamage.Forbidden;
            http.Response.StatusCode = isForbidden ? 403 : lake.MissingStatus;
            return;
        }

        // Kestrel closes a connection whose reply is shorter than it promised.
        http.Response.ContentLength = body.Length;
        await http.Response.Body.WriteAsync(body.AsMemory(0, fault is null ? body.Length : body.Length / 2));
    }

    private static byte[]? Find(SimLake lake, LakeRequest request, string path)
    {
        if (request.Ledger is { } batch)
        {
            return lake.ObjectAt(batch);
        }

        return path == SimLake.Root + SimLake.ManifestKey ? lake.Manifest() : null;
    }

    private static LakeRequest Describe(SimLake lake, HttpRequest request)
    {
        var path = request.Path.ToString();
        var isObject =
            uint.TryParse(FirstLedger().Match(path).Groups[1].ValueSpan, CultureInfo.InvariantCulture, out var ledger)
            && path == SimLake.Root + lake.Layout.KeyOf(ledger);
        var headers = request.Headers.ToDictionary(
            header => header.Key,
            header => header.Value.ToString(),
            StringComparer.OrdinalIgnoreCase
        );
        return new(request.Method, $"{path}{request.QueryString}", isObject ? ledger : null, headers);
    }

    private static async Task FailAsync(SimLake lake, HttpContext http, LakeFault fault)
    {
        switch (fault)
        {
            case LakeFault.RateLimited:
                http.Response.StatusCode = 429;
                http.Response.Headers.RetryAfter = $"{(int)lake.RetryAfter.TotalSeconds}";
                break;
            case LakeFault.InternalServerError:
                http.Response.StatusCode = 500;
                break;
            case LakeFault.Unavailable:
                http.Response.StatusCode = 503;
                break;
            case LakeFault.Redirect:
                http.Response.StatusCode = 307;
                http.Response.Headers.Location = "/redirected";
                break;
            case LakeFault.Hang:
                await Task.Delay(Timeout.Infinite, http.RequestAborted);
                break;
            default:
                http.Abort();
                break;
        }
    }

    [GeneratedRegex(@"--([0-9]+)[^/]*\z")]
    private static partial Regex FirstLedger();
}
