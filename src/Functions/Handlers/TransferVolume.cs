using System.Globalization;
using System.Numerics;
using Ingestor.Consumers;
using Ingestor.Stellar;

namespace Ingestor.Functions.Handlers;

/// <summary>
/// The sample: how much of each token was transferred on each day, under keys such as <c>C…/2026-03-14</c>.
/// </summary>
internal sealed class TransferVolume : ILedgerHandler
{
    public async Task HandleAsync(ClosedLedger ledger, HandlerState state, CancellationToken cancellationToken)
    {
        var day = ledger.ClosedAt.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);
        foreach (var e in ledger.Events)
        {
            // The data is the amount, or a map that has it. Any contract can emit a "transfer" with something else.
            var amount = e.Value.TryGet("amount", out var member) ? member : e.Value;
            if (amount.Kind == ScValKind.I128 && e.Successful != false)
            {
                var key = $"{e.ContractId}/{day}";
                var total = await state.GetAsync<Total>(key) ?? new(0, 0);
                state.Put(key, new Total(total.Transfers + 1, total.Volume + amount.AsInt128()));
            }
        }
    }

    /// <param name="Volume">In the token's smallest unit. A sum of i128 amounts can outgrow an i128.</param>
    internal sealed record Total(int Transfers, BigInteger Volume);
}
