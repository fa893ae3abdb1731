using System.Runtime.CompilerServices;
using Ingestor.Archive.Commits;
using Ingestor.Sources;
using Ingestor.Sources.History;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>Where an archive's ledgers come from.</summary>
/// <param name="History">For what no node has. It is <c>null</c> without <c>HISTORY_URL</c>.</param>
internal sealed record ArchiveSources(IReadOnlyList<LedgerSource> Nodes, HistoryFallback? History)
{
    public IReadOnlyList<LedgerSource> All => History is null ? Nodes : [.. Nodes, History];

    /// <summary>All of them, as they are before anything has been asked.</summary>
    public SourcePool NewPool(TimeProvider time) => new(All.Select(source => new SourceMemory(source, time)));
}

/// <summary>
/// <c>HISTORY_URL</c> as one more source, for audits and for replacing damage. Backfills read it in units of their own.
/// </summary>
/// <param name="ask">The question for a passphrase and a selection.</param>
/// <param name="take">What this archive stores of the answer.</param>
internal sealed class HistoryFallback(
    HistoryReader reader,
    CommitStore commits,
    Func<string, Selection, LedgerQuestion> ask,
    Func<HistoryPart.Read, IReadOnlyList<ChainEvent>> take
) : LedgerSource
{
    public HistoryReader Reader => reader;

    public override string Name => "HISTORY_URL";

    public override long FailedCalls => 0;

    // It comes last anyway.
    public override bool IsCoolingDown => true;

    public override bool SendsCloseTimes => true;

    /// <summary>Some of a part's ledgers as a chunk.</summary>
    public static LedgerChunk ChunkOf(
        HistoryPart.Read read,
        LedgerRange range,
        Selection selection,
        IReadOnlyList<ChainEvent> events,
        Commit commit
    )
    {
        var times = read.CloseTimes.Where(time => range.Contains(time.Ledger));
        var own = range == read.Range ? events : [.. events.Where(e => range.Contains(e.Ledger))];
        return new(selection, range, IdScheme.V23, own, [.. times], commit.NetworkTip);
    }

    // The reader does both by itself.
    public override void CoolDown(SourceException failure) { }

    public override void Reconnect() { }

    /// <summary>A lake cannot be listed, so it is taken to have every ledger until it is asked.</summary>
    public override async Task<SourceWindow> ReadWindowAsync(SourceWindow? previous, CancellationToken cancel) =>
        new((await commits.ReadAsync(cancel)).Readable, Times: []);

    /// <summary>The archive's own: the reader refuses a source on another.</summary>
    public override async Task<NetworkInfo> ReadNetworkAsync(CancellationToken cancel)
    {
        var chain = (await commits.ReadAsync(cancel)).Chain;
        return new(chain.Network ?? "", chain.ProtocolVersion, chain.Network ?? "");
    }

    public override Task<IReadOnlyList<LedgerTime>> ReadCloseTimesAsync(
        SourceWindow window,
        uint ledger,
        CancellationToken cancel
    ) => Task.FromResult<IReadOnlyList<LedgerTime>>([]);

    public override async Task<Deployed> ReadDeployedAsync(ChainEvent e, CancellationToken cancel)
    {
        var network = (await commits.ReadAsync(cancel)).Chain.Network!;
        var question = new LedgerQuestion(network, Events: null, Calls: Selection.Everything);
        var part = await reader.ReadAsync(new(e.Ledger, e.Ledger), question, cancel).SingleAsync(cancel);
        if (part is not HistoryPart.Read read)
        {
            return new Deployed.Unknown(((HistoryPart.Missing)part).Cause);
        }

        return read.Calls.FirstOrDefault(call => call.Hash == e.TxHash) is { } transaction
            ? Deployed.In(transaction.Meta, e)
            : new Deployed.Unknown("its ledger has no such call");
    }

    public override async IAsyncEnumerable<LedgerChunk> FetchAsync(
        FetchRequest request,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var commit = await commits.ReadAsync(cancel);
        await foreach (
            var part in reader.ReadAsync(request.Range, ask(commit.Chain.Network!, request.Selection), cancel)
        )
        {
            if (part is HistoryPart.Read read)
            {
                yield return ChunkOf(read, read.Range, request.Selection, take(read), commit);
            }
            else if (part is HistoryPart.Missing missing)
            {
                request.OnMissing(new MissingLedgers.Unreadable(missing.Range, missing.Cause));
            }

            if (request.ShouldPause())
            {
                yield break;
            }
        }
    }
}
