using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using Ingestor.Consumers;
using Ingestor.Functions.Handlers;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Consumers;

public class SampleTests
{
    private const string Sample = "transfer-volume";

    [Fact]
    public async Task The_sample_is_off_unless_asked_for_and_sums_a_mainnet_like_ledger()
    {
        await using var world = await StartAsync();
        Workloads.Mainnet(world.Chain).Close(2);
        Assert.Empty((await (await world.IngestAsync(("INDEXES", "none"))).TickAsync()).Items("consumers"));

        var app = await world.StartAppAsync(("INDEXES", "none"), ("SAMPLE_HANDLER", "true"));
        await app.SettleAsync(Sample);

        AssertJson(BruteForce(world.Chain), await app.StateAsync(Sample));
        Assert.Equal(Sample, (await app.TickAsync()).Items("consumers").Single().Text("name"));
    }

    [Fact]
    public async Task Totals_are_exact_with_two_instances_and_lost_replies()
    {
        await using var world = await StartAsync(chain: new SimChain(pace: TimeSpan.FromHours(5)));
        TestApp[] apps =
        [
            await world.StartAppAsync(("SAMPLE_HANDLER", "true")),
            await world.StartAppAsync(("SAMPLE_HANDLER", "true")),
        ];
        for (var round = 0; round < 6; round++)
        {
            for (var ledger = 0; ledger < 3; ledger++)
            {
                world.Chain.Close(
                    new[] { A, B, A }.Select(token =>
                        SimEvent.Transfer(token, Addresses.Account(1), Addresses.Account(2), Int128.MaxValue - round)
                    )
                );
            }

            var fault = round % 2 == 0 ? StorageFault.LostReply : StorageFault.TimedOutAfterWrite;
            world.Storage.Faults.Enqueue(fault, when: request =>
                request is { Kind: StorageRequestKind.Batch, Rows: [{ PartitionKey: "consumer:" + Sample }, ..] }
            );
            await Task.WhenAll(apps.Select(app => app.SettleAsync(Sample)));
        }

        Assert.Equal(6, world.Storage.Faults.Injected.Count);
        AssertJson(BruteForce(world.Chain), await apps[0].StateAsync(Sample));
    }

    [Fact]
    public async Task The_sample_reads_both_forms_of_an_amount_and_passes_over_other_transfers()
    {
        var tester = new HandlerTester(new TransferVolume(), "name=transfer");
        foreach (
            var value in new[]
            {
                ScVal.Int128(5),
                ScVal.Map(("amount", ScVal.Int128(7)), ("to_muxed_id", ScVal.UInt64(1))),
                ScVal.UInt32(9),
                ScVal.FromXdr([1, 2]),
            }
        )
        {
            tester.Emit(A, [ScVal.Symbol("transfer")], value);
        }

        await tester.Emit(A, [ScVal.Symbol("mint")], ScVal.Int128(100)).CloseLedgerAsync();

        Assert.Equal(
            [new($"{A}/2026-01-01", new(2, 12))],
            await tester.State.ListAsync<TransferVolume.Total>().ToListAsync()
        );
    }

    private static string BruteForce(SimChain chain) =>
        new JsonObject(
            from e in chain.Events()
            where e.Name == "transfer"
            group new BigInteger(
                e.Event.Value.Xdr.AsSpan(4),
                isBigEndian: true
            ) by $"{e.ContractId}/{e.ClosedAt.ToString("O", CultureInfo.InvariantCulture)[..10]}" into amounts
            select KeyValuePair.Create(
                amounts.Key,
                (JsonNode?)
                    new JsonObject
                    {
                        ["transfers"] = amounts.Count(),
                        ["volume"] = $"{amounts.Aggregate(BigInteger.Add)}",
                    }
            )
        ).ToJsonString();
}
