namespace Ingestor.Simulation;

/// <summary>How a lake cuts ledgers into objects, and names and packs them (SEP-54).</summary>
public sealed record LakeLayout(uint LedgersPerBatch = 1, uint BatchesPerPartition = 64_000)
{
    /// <summary><c>zst</c>, or <c>zstd</c> as exporters before v23 wrote.</summary>
    public string Extension { get; init; } = "zst";

    /// <summary>Whether a frame says how large it is when unpacked.</summary>
    public bool StatesSize { get; init; } = true;

    public bool HasManifest { get; init; } = true;

    public LedgerExport Export { get; init; }

    public uint BatchStart(uint ledger) => ledger - (ledger % LedgersPerBatch);

    /// <summary>The name, below the lake's root, of the object that holds a ledger.</summary>
    public string KeyOf(uint ledger)
    {
        var batch = BatchStart(ledger);
        var batchEnd = LedgersPerBatch == 1 ? "" : $"-{batch + LedgersPerBatch - 1}";
        var file = $"{uint.MaxValue - batch:X8}--{batch}{batchEnd}.xdr.{Extension}";
        if (BatchesPerPartition == 1)
        {
            return file;
        }

        var size = LedgersPerBatch * BatchesPerPartition;
        var partition = ledger - (ledger % size);
        return $"{uint.MaxValue - partition:X8}--{partition}-{partition + size - 1}/{file}";
    }
}
