using Ingestor.Sources.History;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.History;

/// <summary>
/// The links between ledgers that different workers read. Each leaves the hashes at its ends on the board, and whoever
/// comes second compares, so no ledger is downloaded twice for it.
/// </summary>
internal sealed class Edges(HistoryReader history, BoardStore boards)
{
    public const string Broken = "its hash does not link to the neighbouring ledger, which was read before";

    private const int MaxEdges = 200;

    /// <summary>Leaves the hashes at the ends that link. One that has been seen from both sides is of no more use.</summary>
    public static Board Noted(Board board, PartEnds ends)
    {
        var linked = LinkedPart(board, ends);
        var edges = board.Edges;
        if (linked.Contains(ends.Range.From))
        {
            Meet(Before(ends));
        }

        if (linked.Contains(ends.Range.To))
        {
            Meet(Last(ends));
        }

        return board with
        {
            Edges = [.. edges.TakeLast(MaxEdges)],
        };

        void Meet(KnownHash own)
        {
            var otherSide = own with { IsFromNext = !own.IsFromNext };
            edges = edges.Contains(otherSide) ? edges.Remove(otherSide) : edges.Remove(own).Add(own);
        }
    }

    /// <summary>A part's ledgers, without one at an end that does not link to what has been read beside it.</summary>
    /// <param name="noted">The board as it was stored with these ends <see cref="Noted"/>.</param>
    public async Task<LedgerRange> LinkedAsync(Board noted, PartEnds ends, string passphrase, CancellationToken cancel)
    {
        var range = ends.Range;
        if (LinkedPart(noted, ends) == range)
        {
            return range;
        }

        // The source may have been mended since the neighbour was read.
        var before = await history.ReadHeaderAsync(range.From - 1, passphrase, cancel);
        var after = await history.ReadHeaderAsync(range.To + 1, passphrase, cancel);
        var mended = await boards.UpdateAsync(
            board => Noted(board with { Edges = board.Edges.RemoveAll(IsOutdated) }, ends),
            cancel
        );
        return LinkedPart(mended, ends);

        bool IsOutdated(KnownHash edge) =>
            edge.IsFromNext
                ? edge.Ledger == range.To && after?.PreviousHash == ends.Last.Hash
                : edge.Ledger == range.From - 1 && before?.Hash == ends.First.PreviousHash;
    }

    private static LedgerRange LinkedPart(Board board, PartEnds ends) =>
        new(
            Contradicts(board, Before(ends)) ? ends.Range.From + 1 : ends.Range.From,
            Contradicts(board, Last(ends)) ? ends.Range.To - 1 : ends.Range.To
        );

    private static KnownHash Before(PartEnds ends) =>
        new(ends.Range.From - 1, ends.First.PreviousHash.ToString(), IsFromNext: true);

    private static KnownHash Last(PartEnds ends) => new(ends.Range.To, ends.Last.Hash.ToString(), IsFromNext: false);

    private static bool Contradicts(Board board, KnownHash own) =>
        board.Edges.Exists(edge =>
            edge.Ledger == own.Ledger && edge.IsFromNext != own.IsFromNext && edge.Hash != own.Hash
        );
}
