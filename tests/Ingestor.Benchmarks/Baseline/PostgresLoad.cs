using System.Diagnostics;
using Npgsql;
using NpgsqlTypes;

namespace Ingestor.Benchmarks.Baseline;

/// <summary>
/// Loads decoded events into Postgres with binary <c>COPY</c>. The indexes are in place, and give a page in id order as
/// the app's do.
/// </summary>
internal static class PostgresLoad
{
    private const int EventsPerCommit = 20_000;

    private const string Schema = """
        CREATE TABLE events (
            toid bigint, closed_at timestamptz, idx int, successful bool, type text,
            contract bytea, tx_hash bytea, name text, topics bytea, value bytea,
            PRIMARY KEY (toid, idx));
        CREATE INDEX ON events (contract, toid, idx);
        CREATE INDEX ON events (tx_hash);
        CREATE INDEX ON events (name, toid, idx);
        CREATE TABLE addresses (toid bigint, idx int, address bytea);
        CREATE INDEX ON addresses (address, toid, idx);
        """;

    /// <param name="writers">How many connections load at once, each its own batches.</param>
    public static async Task<Result> RunAsync(IReadOnlyList<PostgresRow> rows, int writers)
    {
        await using var postgres = await Postgres.StartAsync();
        await using var database = NpgsqlDataSource.Create(postgres.ConnectionString);
        await ScalarAsync(database, Schema);
        var batches = rows.Chunk(EventsPerCommit).Index().ToList();
        var shares = batches.GroupBy(batch => batch.Index % writers, batch => batch.Item).ToList();
        GC.Collect();

        var watch = Stopwatch.StartNew();
        await Task.WhenAll(shares.Select(share => Task.Run(() => Load(database, share))));
        var time = watch.Elapsed;

        var events = await ScalarAsync(database, "SELECT count(*) FROM events");
        var addresses = await ScalarAsync(database, "SELECT count(*) FROM addresses");
        Bench.Require(
            events == rows.Count && addresses == rows.Sum(row => row.Addresses.Length),
            $"Postgres holds {events} events and {addresses} addresses"
        );
        var bytes = await ScalarAsync(
            database,
            "SELECT pg_total_relation_size('events') + pg_total_relation_size('addresses')"
        );
        await using var connection = await database.OpenConnectionAsync();
        return new(time, bytes!.Value, connection.PostgreSqlVersion);
    }

    private static void Load(NpgsqlDataSource database, IEnumerable<PostgresRow[]> batches)
    {
        using var connection = database.OpenConnection();
        foreach (var batch in batches)
        {
            using var transaction = connection.BeginTransaction();
            CopyEvents(connection, batch);
            CopyAddresses(connection, batch);
            transaction.Commit();
        }
    }

    private static void CopyEvents(NpgsqlConnection connection, PostgresRow[] rows)
    {
        using var copy = connection.BeginBinaryImport("COPY events FROM STDIN (FORMAT binary)");
        foreach (var row in rows)
        {
            copy.StartRow();
            copy.Write(row.Toid, NpgsqlDbType.Bigint);
            copy.Write(row.ClosedAt, NpgsqlDbType.TimestampTz);
            copy.Write(row.Index, NpgsqlDbType.Integer);
            copy.Write(row.Successful, NpgsqlDbType.Boolean);
            copy.Write(row.Type, NpgsqlDbType.Text);
            copy.Write(row.Contract, NpgsqlDbType.Bytea);
            copy.Write(row.TxHash, NpgsqlDbType.Bytea);
            copy.Write(row.Name, NpgsqlDbType.Text);
            copy.Write(row.Topics, NpgsqlDbType.Bytea);
            copy.Write(row.Value, NpgsqlDbType.Bytea);
        }

        copy.Complete();
    }

    private static void CopyAddresses(NpgsqlConnection connection, PostgresRow[] rows)
    {
        using var copy = connection.BeginBinaryImport("COPY addresses FROM STDIN (FORMAT binary)");
        foreach (var row in rows)
        {
            foreach (var address in row.Addresses)
            {
                copy.StartRow();
                copy.Write(row.Toid, NpgsqlDbType.Bigint);
                copy.Write(row.Index, NpgsqlDbType.Integer);
                copy.Write(address, NpgsqlDbType.Bytea);
            }
        }

        copy.Complete();
    }

    private static async Task<long?> ScalarAsync(NpgsqlDataSource database, string sql)
    {
        await using var command = database.CreateCommand(sql);
        return (long?)await command.ExecuteScalarAsync();
    }

    /// <param name="Bytes">The tables with their indexes, and without the log.</param>
    internal sealed record Result(TimeSpan Time, long Bytes, Version Version);
}
