using Ingestor.Sources.History;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.History;

/// <summary>
/// The links between ledgers that different workers read. Each leaves the hashes at its ends on the board, and whoever
/// comes second compares, so no ledger is downloaded twice for it.
/// </summary>
internal static class Edges
{
    public const string Broken = "its hash does not link to the neighbouring ledger, which was read before";

    private const int MaxEdges = 200;

    public static LedgerRange LinkedPart(Board board, HistoryPart.Read read) =>
        new(
            Contradicts(board, Before(read)) ? read.Range.From + 1 : read.Range.From,
            Contradicts(board, Last(read)) ? read.Range.To - 1 : read.Range.To
        );

    /// <summary>An edge that has been seen from both sides is of no more use.</summary>
    public static Board With(Board board, HistoryPart.Read read, LedgerRange linked)
    {
        var edges = board.Edges;
        if (linked.Contains(read.Range.From))
        {
            Meet(Before(read));
        }

        if (linked.Contains(read.Range.To))
        {
            Meet(Last(read));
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

    private static KnownHash Before(HistoryPart.Read read) =>
        new(read.Range.From - 1, read.First.PreviousHash.ToString(), IsFromNext: true);

    private static KnownHash Last(HistoryPart.Read read) =>
        new(read.Range.To, read.Last.Hash.ToString(), IsFromNext: false);

    private static bool Contradicts(Board board, KnownHash own) =>
        board.Edges.Exists(edge =>
            edge.Ledger == own.Ledger && edge.IsFromNext != own.IsFromNext && edge.Hash != own.Hash
        );
}
