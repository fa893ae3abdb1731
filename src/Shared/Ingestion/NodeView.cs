using Ingestor.Archive.Commits;
using Ingestor.Rpc;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>What one tick knows about one node.</summary>
internal sealed class NodeView(RpcNode node)
{
    private readonly Dictionary<Selection, LedgerSet> lacks = [];

    public RpcNode Node => node;

    /// <summary><c>null</c> until it has answered.</summary>
    public NodeWindow? Window { get; set; }

    public NodeIdentity? Identity { get; set; }

    /// <summary>Why it could not be used.</summary>
    public string? Error { get; set; }

    /// <summary>Why it is not on the archive's chain.</summary>
    public string? Misfit { get; set; }

    /// <summary>It is far behind the archive, but another archive, so that its history is still good.</summary>
    public bool HistoryOnly { get; set; }

    /// <summary>
    /// It has not served what its window promised, as when a load balancer's nodes differ. The next turn asks again.
    /// </summary>
    public bool Withholds { get; set; }

    public bool IsUsable => Error is null && !Withholds && (Misfit is null || HistoryOnly);

    /// <summary>The part of a selection that it holds, or <c>null</c>.</summary>
    public Selection? PartOf(Selection selection) => selection.CommonPart(Window?.Scope ?? Selection.Everything);

    /// <summary>
    /// What to ask it for: the selection, and then the pieces of that which it may hold where it lacks the whole.
    /// </summary>
    public IEnumerable<Selection> WaysToAsk(Selection selection) =>
        (Window?.Holdings ?? []).Select(selection.CommonPart).OfType<Selection>().Prepend(selection).Distinct();

    /// <summary>The ledgers in which it can add something to what the archive holds of a selection.</summary>
    public LedgerSet Offers(Commit commit, Selection selection) =>
        PartOf(selection) is { } part ? Has(part).Except(commit.Held.ForAll(part)) : LedgerSet.Empty;

    public LedgerSet Has(Selection part) =>
        Window is null
            ? LedgerSet.Empty
            : ((LedgerSet)Window.Ledgers).Except(lacks.GetValueOrDefault(part, LedgerSet.Empty));

    public void Lacks(Selection part, LedgerSet ledgers)
    {
        // A pass reports this from the task that fetches ahead.
        lock (lacks)
        {
            lacks[part] = lacks.GetValueOrDefault(part, LedgerSet.Empty).Union(ledgers);
        }
    }
}
