using System.Collections.Concurrent;
using Ingestor.Stellar.LedgerMeta;

namespace Ingestor.Sources.History.Lakes;

/// <summary>At most one unpacker for each core, made when first needed. That bounds the memory of all readings.</summary>
internal sealed class Unpackers : IDisposable
{
    private readonly SemaphoreSlim cores = new(Environment.ProcessorCount);
    private readonly ConcurrentStack<Unpacker> idle = [];

    /// <inheritdoc cref="Unpacker.Read"/>
    public async Task<List<LedgerContents>> ReadAsync(
        LakeFile.Whole packed,
        BatchRequest request,
        CancellationToken cancel
    )
    {
        await cores.WaitAsync(cancel);
        var unpacker = idle.TryPop(out var used) ? used : new Unpacker();
        try
        {
            return unpacker.Read(packed.Bytes, request);
        }
        finally
        {
            idle.Push(unpacker);
            cores.Release();
        }
    }

    public void Dispose()
    {
        cores.Dispose();
        while (idle.TryPop(out var unpacker))
        {
            unpacker.Dispose();
        }
    }
}
