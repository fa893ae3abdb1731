using System.Globalization;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History.Lakes;

/// <summary>How a lake cuts ledgers into objects and names them (SEP-54).</summary>
internal sealed record LakeLayout(uint LedgersPerBatch, uint BatchesPerPartition)
{
    /// <summary>Those of the public lakes, which are tried for a lake without a manifest.</summary>
    public static IReadOnlyList<LakeLayout> Usual { get; } = [new(1, 64_000), new(8, 64_000)];

    /// <summary>The ledgers in the name of the object that holds this one.</summary>
    public LedgerRange BatchOf(uint ledger) => Around(ledger, LedgersPerBatch);

    public string KeyOf(uint ledger, string extension)
    {
        var file = $"{NameOf(BatchOf(ledger))}.xdr.{extension}";
        return BatchesPerPartition == 1
            ? file
            : $"{NameOf(Around(ledger, LedgersPerBatch * BatchesPerPartition))}/{file}";
    }

    private static LedgerRange Around(uint ledger, uint size)
    {
        var first = ledger - (ledger % size);
        return new(first, first + size - 1);
    }

    private static string NameOf(LedgerRange range)
    {
        var start = string.Create(CultureInfo.InvariantCulture, $"{uint.MaxValue - range.From:X8}--{range.From}");
        return range.Length == 1 ? start : string.Create(CultureInfo.InvariantCulture, $"{start}-{range.To}");
    }
}
