using Ingestor.Archive.Commits;
using Ingestor.Calls.Tags;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Calls;

/// <summary>A stored call with all that is shown of it.</summary>
internal sealed record Call(ChainEvent Event, CallDetails Details, Verdict Verdict);

/// <summary>The calls of one contract that match some filters.</summary>
internal sealed record CallQuery(Hash32 Contract, EventQuery Query, Tag? Tag)
{
    public static Tag? ReadTag(QueryParameters parameters) =>
        parameters.Choice(
            "tag",
            ("stored", Tags.Tag.Stored),
            ("verified", Tags.Tag.Verified),
            ("failed", Tags.Tag.Failed)
        );

    public static CallQuery Read(QueryParameters parameters, Hash32 contract)
    {
        string[] filters = ["method", "tag", "successful", .. QueryParser.Bounds];
        parameters.RefuseMisspelt(filters);
        parameters.WarnOfEmpty(filters);
        var filter = new EventFilter
        {
            Contracts = new([contract]),
            Names = QueryParser.ReadNames(parameters, "method"),
            Successful = parameters.Flag("successful"),
        };
        return new(contract, QueryParser.WithBounds(filter, parameters), ReadTag(parameters));
    }
}

/// <summary>The way into the archive of calls.</summary>
internal sealed class CallReader(CallArchive archive)
{
    private readonly EventReader reader = new(archive.Store);

    public async Task<Page> ReadPageAsync(CallQuery query, PageRequest request, CancellationToken cancel) =>
        query.Tag is not { } tag
            ? await new PageReader(reader).ReadAsync(query.Query, request, cancel)
            : await archive.Store.Commits.RetryIfStaleAsync(
                await reader.ReadCommitAsync(request.Cursor, cancel),
                async commit =>
                    await new TagSearch(
                        reader,
                        archive.Tags,
                        await reader.ResolveAsync(commit, query.Query.ResumedAt(request), cancel),
                        query.Contract,
                        request
                    ).ReadAsync(tag, cancel),
                cancel
            );

    /// <summary>The call in a transaction, by its hash or that of the one inside a fee bump.</summary>
    public async Task<ChainEvent?> FindAsync(Commit commit, Hash32 txHash, CancellationToken cancel)
    {
        var resolved = reader.Resolve(commit, new([new EventFilter { TxHash = txHash }]), from: null, to: null);
        var scan = await reader.ScanAsync(resolved, ascending: false, after: null, share: true, cancel);
        var found = new List<ChainEvent>();
        while (!scan.IsDone)
        {
            found.AddRange(await scan.NextAsync(1, cancel));
        }

        // One transaction can be inside several fee bumps, of which one at most succeeds.
        return found
            .OrderByDescending(call => call.TxHash == txHash)
            .ThenByDescending(call => call.Successful)
            .FirstOrDefault();
    }

    /// <summary>Adds the details and verdicts to calls of one contract.</summary>
    public async Task<IEnumerable<Call>> CompleteAsync(IReadOnlyList<ChainEvent> calls, CancellationToken cancel)
    {
        var verdictOn = await archive.Tags.VerdictsAsync(calls, withResults: true, cancel);
        return calls.Select(call => new Call(call, CallDetails.Of(call), verdictOn(call)));
    }
}
