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

    /// <summary>The part's ledgers, without one at an end that does not link to what has been read beside it.</summary>
    public async Task<LedgerRange> LinkAsync(HistoryPart.Read read, string passphrase, CancellationToken cancel)
    {
        var linked = read.Range;
        await boards.UpdateAsync(Link, cancel);
        if (linked == read.Range)
        {
            return linked;
        }

        // The source may have been mended since the neighbour was read.
        var before = await history.ReadHeaderAsync(read.Range.From - 1, passphrase, cancel);
        var after = await history.ReadHeaderAsync(read.Range.To + 1, passphrase, cancel);
        await boards.UpdateAsync(board => Link(board with { Edges = board.Edges.RemoveAll(IsOutdated) }), cancel);
        return linked;

        Board Link(Board board)
        {
            linked = LinkedPart(board, read);
            return With(board, read, linked);
        }

        bool IsOutdated(KnownHash edge) =>
            edge.IsFromNext
                ? edge.Ledger == read.Range.To && after?.PreviousHash == read.Last.Hash
                : edge.Ledger == read.Range.From - 1 && before?.Hash == read.First.PreviousHash;
    }

    private static LedgerRange LinkedPart(Board board, HistoryPart.Read read) =>
        new(
            Contradicts(board, Before(read)) ? read.Range.From + 1 : read.Range.From,
            Contradicts(board, Last(read)) ? read.Range.To - 1 : read.Range.To
        );

    /// <summary>An edge that has been seen from both sides is of no more use.</summary>
    private static Board With(Board board, HistoryPart.Read read, LedgerRange linked)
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
