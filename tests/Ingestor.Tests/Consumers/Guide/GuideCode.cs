using Ingestor.Consumers;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Hosting;

// The regions in this file are the C# of docs/handlers.md.
namespace Ingestor.Tests.Consumers.Guide;

#region Handler
public sealed class Deposits : ILedgerHandler
{
    public async Task HandleAsync(ClosedLedger ledger, HandlerState state, CancellationToken cancellationToken)
    {
        foreach (var e in ledger.Events)
        {
            var key = $"account/{e.Topics[1].AsAddress()}";
            var change = e.Name == "supply" ? e.Value.AsInt128() : -e.Value.AsInt128();
            state.Put(key, await state.GetAsync<Int128>(key) + change);
        }
    }
}
#endregion

#region Timer
public sealed class Poll(SorobanIngestor ingestor)
{
    [Function("Poll")]
    public Task Run([TimerTrigger("*/5 * * * * *")] TimerInfo timer, CancellationToken cancel) =>
        ingestor.TickAsync(cancel);
}
#endregion

#region Record
public sealed record Transfer(string From, string To, Int128 Amount);
#endregion

public class GuideCode
{
    internal static string Pool { get; } = Addresses.Contract("pool");

    internal static string Alice { get; } = Addresses.Account("alice");

    #region Test
    [Fact]
    public async Task A_withdrawal_lowers_the_deposit()
    {
        var tester = new HandlerTester(new Deposits(), filter: "name=supply,withdraw");
        tester.State.Put($"account/{Alice}", (Int128)100);

        tester.Emit(Pool, [ScVal.Symbol("withdraw"), ScVal.Address(Alice)], ScVal.Int128(30));
        await tester.CloseLedgerAsync();

        Assert.Equal(70, await tester.State.GetAsync<Int128>($"account/{Alice}"));
    }
    #endregion

    internal static void Register(IngestorBuilder ingestor)
    {
        #region Registration
        ingestor.AddHandler<Deposits>("deposits", filter: $"contract_id={Pool}&name=supply,withdraw");
        #endregion
    }

    internal static void Configure(IHostApplicationBuilder builder)
    {
        #region OwnApp
        builder
            .Services.AddSorobanIngestor(builder.Configuration)
            .AddHandler<Deposits>("deposits", filter: $"contract_id={Pool}&name=supply,withdraw");
        #endregion
    }

    internal static async Task<Int128> ReadAsync(SorobanIngestor ingestor)
    {
        #region Reading
        var deposit = await ingestor.GetStateAsync<Int128>("deposits", $"account/{Alice}");
        #endregion
        return deposit;
    }

    internal static Int128[] AmountsOf(LedgerEvent e)
    {
        #region Fields
        var raw = e.Value.AsInt128();
        var byName = e["amount"].AsInt128();
        var bound = e.As<Transfer>().Amount;
        #endregion
        return [raw, byName, bound];
    }
}
