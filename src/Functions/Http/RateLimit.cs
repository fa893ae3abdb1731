using System.Net;
using System.Net.Sockets;
using System.Threading.RateLimiting;

namespace Ingestor.Functions.Http;

/// <summary>
/// <c>REQUESTS_PER_MINUTE</c>. A client is the address that the connection came from, and no header of its own can
/// change that. Under the Functions host, the host writes that address into <c>X-Forwarded-For</c> in place of what was
/// there, and the worker takes it from there.
/// </summary>
internal sealed class RateLimit(HttpSettings settings) : IDisposable
{
    // Clients are spread over this many counters, so that any number of addresses takes a fixed amount of memory.
    private const int Counters = 1 << 16;

    // One subscriber has all the IPv6 addresses that start with the same 64 bits.
    private const int NetworkBytes = 8;

    private static readonly TimeSpan Window = TimeSpan.FromMinutes(1);

    private readonly PartitionedRateLimiter<IPAddress>? limiter = settings.RequestsPerMinute is { } limit
        ? NewLimiter(limit)
        : null;

    /// <summary>Counts a request, and throws a 429 if it is one too many.</summary>
    public void Check(HttpContext http)
    {
        using var permit = limiter?.AttemptAcquire(http.Connection.RemoteIpAddress ?? IPAddress.None);
        if (permit is { IsAcquired: false })
        {
            var message = $"too many requests: the limit is {settings.RequestsPerMinute} a minute";
            throw new HttpError(StatusCodes.Status429TooManyRequests, message) { RetryAfter = Window };
        }
    }

    public void Dispose() => limiter?.Dispose();

    private static PartitionedRateLimiter<IPAddress> NewLimiter(int limit) =>
        PartitionedRateLimiter.Create<IPAddress, int>(client =>
            RateLimitPartition.GetFixedWindowLimiter(CounterOf(client), _ =>
                new() { PermitLimit = limit, Window = Window }
            )
        );

    // The hash has a new seed in each process, so nobody can pick an address that shares another's counter.
    private static int CounterOf(IPAddress client)
    {
        var address = client.IsIPv4MappedToIPv6 ? client.MapToIPv4() : client;
        var bytes = address.GetAddressBytes().AsSpan();
        var hash = new HashCode();
        hash.AddBytes(address.AddressFamily == AddressFamily.InterNetworkV6 ? bytes[..NetworkBytes] : bytes);
        return hash.ToHashCode() & (Counters - 1);
    }
}
