using System.Numerics;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries.Transfers;

/// <summary>What an account has received and sent of one token.</summary>
/// <param name="asset">The token's metadata, if its events name an asset.</param>
internal sealed class TokenFlow(TokenMetadata? asset)
{
    public TokenMetadata? Asset => asset;

    public BigInteger Received { get; set; }

    public BigInteger Sent { get; set; }

    /// <summary>How many events. A transfer to oneself is one, and is in both sums.</summary>
    public long Count { get; set; }
}

/// <param name="NextCursor">Where the rest begins, unless the flows reach the start of the range.</param>
internal sealed record TransferSummary(IReadOnlyDictionary<Hash32, TokenFlow> Flows, EventId? NextCursor);

internal sealed record SummaryOptions
{
    public Func<ReadBudget> NewBudget { get; init; } = ReadBudget.ForWholeAnswer;

    /// <summary>A summary ends after the read that takes it past this many tokens.</summary>
    public int MaxTokens { get; init; } = 5000;
}

/// <summary>Sums an account's transfers for each token, newest first, as far as one request may read.</summary>
internal sealed class TransferSummaries(EventReader reader, SummaryOptions options)
{
    private const int EventsPerRead = 10_000;

    /// <param name="resolved">Matches only transfers of the account.</param>
    public async Task<TransferSummary> ReadAsync(
        ResolvedQuery resolved,
        ScAddress account,
        EventId? cursor,
        CancellationToken cancel
    )
    {
        var budget = options.NewBudget();
        var scan = await reader.ScanAsync(resolved, ascending: false, cursor, share: false, cancel);
        var flows = new Dictionary<Hash32, TokenFlow>();
        while (!scan.IsDone && !budget.IsSpent(scan) && flows.Count < options.MaxTokens)
        {
            var matches = await scan.NextAsync(EventsPerRead, cancel);
            matches.ForEach(match => Add(flows, match, account, resolved.Commit.Chain.Network));
            RequestMemory.Release(matches);
        }

        return new(flows, scan.IsDone ? null : scan.Position);
    }

    private static void Add(Dictionary<Hash32, TokenFlow> flows, ChainEvent match, ScAddress account, string? network)
    {
        var movement = TokenMovement.Read(match, network)!.Value;
        if (!flows.TryGetValue(match.Contract!.Value, out var flow))
        {
            flows[match.Contract.Value] = flow = new(TokenMetadata.OfAssetIn(match, network));
        }

        flow.Count++;
        if (TransferFilter.IsTo(movement, account))
        {
            flow.Received += movement.Amount;
        }

        if (TransferFilter.IsFrom(movement, account))
        {
            flow.Sent += movement.Amount;
        }
    }
}
