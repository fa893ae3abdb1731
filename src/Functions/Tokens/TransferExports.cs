using Ingestor.Calls;
using Ingestor.Functions.Export;
using Ingestor.Functions.Export.Columns;
using Ingestor.Queries;
using Ingestor.Queries.Transfers;
using Ingestor.Stellar;
using Ingestor.Tokens;

namespace Ingestor.Functions.Tokens;

/// <summary>The export whose rows are transfers.</summary>
internal sealed class TransferExports(Exporter exporter, EventReader reader, TokenReader tokens, CallArchive calls)
{
    private static readonly ColumnsOf<Transfer> Columns = new ColumnsOf<Transfer>()
        .Text("id", row => row.Event.Id.ToString())
        .Text("kind", row => row.Kind)
        .Integer("ledger", row => row.Event.Ledger)
        .Time("timestamp", row => row.Event.ClosedAt)
        .Text("tx_hash", row => row.Event.TxHash?.ToString())
        .Text("contract_id", row => row.Event.ContractId)
        .Text("from", row => row.Movement.From?.ToString())
        .Text("to", row => row.Movement.To?.ToString())
        .Text("to_muxed_id", row => row.Movement.ToMuxedId?.ToString())
        .Varying("amount", row => Cell.OfNumber(row.Amount))
        .Varying("value", row => Cell.OfNumber(row.Value))
        .Text("symbol", row => row.Token.Metadata.Symbol)
        .Text("name", row => row.Token.Metadata.Name)
        .Integer("decimals", row => row.Token.Metadata.Decimals)
        .Text("asset", row => row.Token.Metadata.Asset);

    /// <param name="invocation">Cancelled when the Functions host wants the function to end.</param>
    public async Task ServeAsync(HttpRequest request, CancellationToken invocation)
    {
        var parameters = request.Parameters();
        var query = TransferQuery.Read(parameters);
        var asked = ExportRequest.Read(parameters);

        // A token keeps the metadata that it first had here. Parquet reads the rows twice, and both must agree.
        var known = new Dictionary<Hash32, Token>();
        var source = new ExportSource<Transfer>
        {
            Name = "transfers",
            ResolveAsync = async (commit, cancel) =>
            {
                var lookup = await calls.LookUpHashAsync(query.On(commit), cancel);
                var resolved = await reader.ResolveAsync(commit, lookup.Query.ResumedAt(asked.Cursor), cancel);
                parameters.Warn(lookup.WarningAbout(resolved));
                return resolved;
            },
            RowsAsync = async (commit, events, cancel) =>
                (await tokens.TransfersAsync(commit, events, cancel)).ConvertAll(WithFirstMetadata),
            Columns = asked.ChooseFrom(Columns),
            WriteJson = TokenJson.WriteTransfer,
            PayloadBytes = row => row.Event.PayloadBytes,
        };
        await exporter.SendAsync(request, asked, source, invocation);

        // An asset's never changes, so the many of them need no memory.
        Transfer WithFirstMetadata(Transfer row) =>
            row.Token.Metadata.Asset is not null || known.TryAdd(row.Token.Contract, row.Token)
                ? row
                : row with
                {
                    Token = known[row.Token.Contract],
                };
    }
}
