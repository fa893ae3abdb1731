using Azure.Data.Tables;

namespace Ingestor.Benchmarks.Baselines;

/// <summary>Baseline A: a row per event, partitioned by contract, upserted in batches of 100, with no index.</summary>
internal static class RowPerEvent
{
    // As many as the app has under way.
    private const int ParallelWrites = 8;

    public static async Task<int> StoreAsync(IAsyncEnumerable<List<PolledEvent>> pages, string connectionString)
    {
        var (table, stored) = (new TableClient(connectionString, "Events"), 0);
        await table.CreateAsync();
        await foreach (var page in pages)
        {
            var batches = page.GroupBy(e => e.ContractId).SelectMany(contract => contract.Chunk(100));
            await Parallel.ForEachAsync(
                batches,
                new ParallelOptions { MaxDegreeOfParallelism = ParallelWrites },
                async (batch, cancel) =>
                {
                    var written = await table.SubmitTransactionAsync(
                        batch.Select(e => new TableTransactionAction(
                            TableTransactionActionType.UpsertReplace,
                            RowOf(e)
                        )),
                        cancel
                    );
                    Interlocked.Add(ref stored, written.Value.Count);
                }
            );
        }

        return stored;
    }

    private static TableEntity RowOf(PolledEvent e) =>
        new(e.ContractId, e.Id)
        {
            ["Type"] = e.Type,
            ["Ledger"] = e.Ledger,
            ["ClosedAt"] = e.LedgerClosedAt,
            ["TxHash"] = e.TxHash,
            ["Topics"] = string.Join(',', e.Topic),
            ["Value"] = e.Value,
        };
}
