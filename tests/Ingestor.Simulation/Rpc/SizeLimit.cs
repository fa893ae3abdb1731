using System.Globalization;

namespace Ingestor.Simulation;

/// <summary>A gateway's limit on <c>getEvents</c>, which it enforces in words of its own.</summary>
/// <param name="Refusal">An HTTP status, or a JSON-RPC error code if it is negative.</param>
public sealed record SizeLimit(int Refusal, uint MaxLedgers = uint.MaxValue, uint MaxEvents = uint.MaxValue)
{
    private const uint ScanWindow = 10_000;
    private const uint DefaultLimit = 100;

    /// <summary>A request with a cursor has no end, and counts as a scan of all that it could reach.</summary>
    internal bool Refuses(RpcRequest request, uint latest)
    {
        if (request.Method != "getEvents")
        {
            return false;
        }

        var start = request.StartLedger
            ?? (long.Parse(request.Cursor!.Split('-')[0], CultureInfo.InvariantCulture) >> 32);
        var end = Math.Min(Math.Min(request.EndLedger ?? uint.MaxValue, latest + 1L), start + ScanWindow);
        return end - start > MaxLedgers || (request.Limit ?? DefaultLimit) > MaxEvents;
    }
}
