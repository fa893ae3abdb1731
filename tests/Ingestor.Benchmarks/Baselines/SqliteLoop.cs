using Microsoft.Data.Sqlite;

namespace Ingestor.Benchmarks.Baselines;

/// <summary>
/// Baseline B: poll, then insert into SQLite. It is written to be fast: a write-ahead log, one prepared statement,
/// a transaction per page, and no index but the id, which makes a repeated page harmless.
/// </summary>
internal static class SqliteLoop
{
    private static readonly string[] Columns =
    [
        "id",
        "type",
        "ledger",
        "closed_at",
        "contract_id",
        "tx_hash",
        "topics",
        "value",
    ];

    public static async Task<int> StoreAsync(IAsyncEnumerable<List<PolledEvent>> pages, string path)
    {
        using var database = new SqliteConnection(
            new SqliteConnectionStringBuilder { DataSource = path, Pooling = false }.ConnectionString
        );
        database.Open();
        using var create = new SqliteCommand(
            $"PRAGMA journal_mode = WAL; CREATE TABLE events ({string.Join(", ", Columns)}, PRIMARY KEY (id))",
            database
        );
        create.ExecuteNonQuery();

        using var insert = new SqliteCommand(
            $"INSERT OR IGNORE INTO events VALUES ({string.Join(", ", Columns.Select(column => "$" + column))})",
            database
        );
        var parameters = Array.ConvertAll(Columns, column => insert.Parameters.AddWithValue("$" + column, null));
        var stored = 0;
        await foreach (var page in pages)
        {
            using var transaction = insert.Transaction = database.BeginTransaction();
            foreach (var e in page)
            {
                ReadOnlySpan<object> values =
                [
                    e.Id,
                    e.Type,
                    e.Ledger,
                    e.LedgerClosedAt,
                    e.ContractId,
                    e.TxHash,
                    string.Join(',', e.Topic),
                    e.Value,
                ];
                for (var i = 0; i < values.Length; i++)
                {
                    parameters[i].Value = values[i];
                }

                stored += insert.ExecuteNonQuery();
            }

            transaction.Commit();
        }

        return stored;
    }
}
