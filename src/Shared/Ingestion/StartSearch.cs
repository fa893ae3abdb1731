using Ingestor.Sources;
using Ingestor.Sources.History;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>Turns an age, a date or <c>soroban</c> into a ledger. Before a node's oldest, it asks the history.</summary>
/// <param name="history"><c>null</c> without <c>HISTORY_URL</c>.</param>
internal sealed class StartSearch(HistoryReader? history, TimeProvider time)
{
    private const string Mainnet = "Public Global Stellar Network ; September 2015";
    private const uint FirstSorobanLedgerOfMainnet = 50_457_424;
    private const int FirstSorobanProtocol = 20;

    // The first is the genesis, which no source has and in which nothing happened.
    private const uint FirstLedger = 2;

    private static readonly TimeSpan LongestSearch = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMinutes(1);

    private DateTimeOffset nextTry;

    /// <summary>What a date or <c>soroban</c> has turned out to be. Neither ever moves.</summary>
    public uint? FixedLedger { get; private set; }

    /// <summary>The first ledger that could hold a contract, if that is known without a search of its own.</summary>
    public uint? FirstSorobanLedger(StartPoint start, string? network)
    {
        if (network == Mainnet)
        {
            return FirstSorobanLedgerOfMainnet;
        }

        return start is StartPoint.Soroban ? FixedLedger : null;
    }

    /// <summary>Whether a date or <c>soroban</c> is to be looked up now, to see if it lowers a stored start.</summary>
    public bool IsDue(StartPoint start) =>
        start is StartPoint.AtTime or StartPoint.Soroban && FixedLedger is null && time.GetUtcNow() >= nextTry;

    /// <summary>
    /// While the history cannot be asked, a date or <c>soroban</c> is the node's oldest ledger. A start can be lowered
    /// later, and never raised.
    /// </summary>
    public async Task<uint> FindAsync(StartPoint start, SourceState node, CancellationToken cancel)
    {
        var window = node.Window!;
        var tipClosedAt = window.Times is [.., var newest] ? newest.ClosedAt : time.GetUtcNow().ToUnixTimeSeconds();
        switch (start)
        {
            case StartPoint.AtLedger at:
                return at.Ledger;
            case StartPoint.Ago ago:
                var estimate = await AgeSearch.FindAsync(node.Source, window, ago.Age, cancel);
                return await RefineAsync(node, estimate, tipClosedAt - (long)ago.Age.TotalSeconds, cancel) ?? estimate;
            case StartPoint.AtTime at when FixedLedger is null:
                var age = TimeSpan.FromSeconds(Math.Max(0, tipClosedAt - at.Seconds));
                FixedLedger = await RefineAsync(
                    node,
                    await AgeSearch.FindAsync(node.Source, window, age, cancel),
                    at.Seconds,
                    cancel
                );
                return FixedLedger ?? window.Oldest;
            case StartPoint.AtTime or StartPoint.Soroban:
                FixedLedger ??= await FindSorobanAsync(node, cancel);
                return FixedLedger ?? window.Oldest;
            default:
                return Math.Max(1, window.Latest);
        }
    }

    private async Task<uint?> FindSorobanAsync(SourceState node, CancellationToken cancel)
    {
        if (node.Network!.Passphrase == Mainnet)
        {
            return FirstSorobanLedgerOfMainnet;
        }

        // Other networks mostly begin with Soroban. Without proof of a later ledger, the start errs towards the first.
        var boundary = await BisectAsync(node, header => header.Protocol >= FirstSorobanProtocol, cancel);
        return boundary is { IsExact: false } ? FirstLedger : boundary?.Ledger;
    }

    private async Task<uint?> RefineAsync(SourceState node, uint estimate, long seconds, CancellationToken cancel)
    {
        if (estimate >= node.Window!.Oldest)
        {
            return estimate;
        }

        if (await BisectAsync(node, header => header.ClosedAt >= seconds, cancel) is not { } boundary)
        {
            return null;
        }

        if (boundary.IsExact || boundary.ClosedAt is not { } closedAt)
        {
            return boundary.IsExact ? boundary.Ledger : estimate;
        }

        // The history starts later than the time.
        return (uint)Math.Max(FirstLedger, boundary.Ledger - ((closedAt - seconds) / LedgerTime.NominalSeconds));
    }

    /// <summary>The first ledger before a node's window that passes a test, as all later ones do. <c>null</c> if the history fails.</summary>
    private async Task<Boundary?> BisectAsync(
        SourceState node,
        Func<LedgerHeader, bool> passes,
        CancellationToken cancel
    )
    {
        var found = new Boundary(node.Window!.Oldest, ClosedAt: null, IsExact: false);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(LongestSearch);
        var below = FirstLedger - 1;
        try
        {
            while (history is not null && below + 1 < found.Ledger)
            {
                var middle = below + ((found.Ledger - below) / 2);
                var header = await history.ReadHeaderAsync(middle, node.Network!.Passphrase, limit.Token);
                if (header is not null && passes(header))
                {
                    found = found with { Ledger = middle, ClosedAt = header.ClosedAt };
                }
                else
                {
                    // A ledger that no source has is taken to lie before all that they do have.
                    below = middle;
                    found = found with { IsExact = header is not null };
                }
            }

            return found;
        }
        catch (Exception failure)
            when (failure is SourceException or OperationCanceledException && !cancel.IsCancellationRequested)
        {
            // The tip must not wait for the history.
            nextTry = time.GetUtcNow() + RetryDelay;
            return null;
        }
    }

    /// <param name="IsExact">Whether the ledger before it was seen to fail the test.</param>
    private sealed record Boundary(uint Ledger, long? ClosedAt, bool IsExact);
}
