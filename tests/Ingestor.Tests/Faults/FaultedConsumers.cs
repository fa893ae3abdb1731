using System.Buffers.Binary;
using System.Numerics;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>
/// The sample handler, and a webhook whose receiver often fails, as part of a <see cref="FaultRun"/>.
/// </summary>
internal sealed class FaultedConsumers(World world, Receiver receiver)
{
    public const string Replay = $"consumers/{Sample}/replay";
    private const string Sample = "transfer-volume",
        Hook = "hook",
        Filter = "name=transfer,swap";

    public (string, string?)[] Settings => [("SAMPLE_HANDLER", "true"), .. receiver.Settings(Hook, filter: Filter)];

    public static async Task<FaultedConsumers> StartAsync(World world, int seed)
    {
        var (receiver, requests) = (await Receiver.StartAsync(world), seed);
        receiver.Answer = _ => Task.FromResult(Interlocked.Increment(ref requests) % 4 == 0 ? 500 : 200);
        return new(world, receiver);
    }

    public void CloseTransfers(Workload traffic, Random random) =>
        world.Chain.Close(
            traffic
                .Contracts.Take(random.Next(4))
                .Select(token => SimEvent.Transfer(token, traffic.Accounts[0], traffic.Accounts[1], random.NextInt64()))
        );

    /// <summary>
    /// The totals equal a brute-force sum, and the receiver has seen every match, in order the first time.
    /// </summary>
    public async Task CheckAsync(TestApp app)
    {
        await Answers.EventuallyAsync(
            async () =>
            {
                // Past any backoff, and past the lease of a sender that has died.
                world.Clock.Skip(TimeSpan.FromMinutes(6));
                world.Chain.CloseEmpty();
                var consumers = (await app.TickAsync()).Items("consumers");
                return consumers.Count == 2
                    && consumers.TrueForAll(consumer => consumer.Number("through_ledger") >= world.Chain.Latest - 1);
            },
            "both consumers have caught up"
        );

        var sums = world
            .Chain.Events()
            .Where(e =>
                e is { Name: "transfer", Type: "contract", Successful: true } && AmountOf(e.Event.Value) is not null
            )
            .GroupBy(e => $"{e.ContractId}/{e.ClosedAt:yyyy-MM-dd}", e => AmountOf(e.Event.Value)!.Value)
            .Select(day => $"{day.Key} {day.Count()} {day.Aggregate(BigInteger.Add)}");
        Assert.Equal(
            sums.Order(),
            (await app.StateAsync(Sample))
                .Select(total => $"{total.Key} {total.Value!["transfers"]} {total.Value["volume"]}")
                .Order()
        );
        Assert.Equal(
            await app.IdsAsync(Filter),
            receiver.Requests.SelectMany(request => request.Events).Ids().Distinct()
        );
    }

    // An i128, by itself or as the first entry, "amount", of a map.
    private static BigInteger? AmountOf(Val value)
    {
        var xdr = value.Json.StartsWith("""{"map":[{"key":{"symbol":"amount"}""", StringComparison.Ordinal)
            ? value.Xdr.AsSpan(28)
            : value.Xdr;
        return BinaryPrimitives.ReadInt32BigEndian(xdr) == 10 ? new BigInteger(xdr[4..20], isBigEndian: true) : null;
    }
}
