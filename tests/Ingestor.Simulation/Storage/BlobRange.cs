using System.Net.Http.Headers;
using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

public sealed record BlobRange(long Offset, long Length)
{
    public override string ToString() => $"[{Offset}..{Offset + Length}]";

    internal static BlobRange? Of(HttpRequest request)
    {
        var header = request.Headers["x-ms-range"].FirstOrDefault() ?? request.Headers.Range;
        return
            RangeHeaderValue.TryParse(header, out var parsed)
            && parsed.Ranges.First() is { From: { } first, To: { } last }
            ? new BlobRange(first, last - first + 1)
            : null;
    }
}
