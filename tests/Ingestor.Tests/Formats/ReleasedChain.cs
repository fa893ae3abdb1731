using Ingestor.Simulation;
using Ingestor.Tests.Specs;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Formats;

/// <summary>
/// The chain behind <see cref="ReleasedArchive"/>, and which of it that archive holds. It is the same on every run.
/// A change to it, or to <see cref="Workloads.Small"/>, needs a new recording.
/// </summary>
internal sealed class ReleasedChain
{
    public const uint LastWithOldIds = 40;
    public const uint LastDelivered = 55;
    public const uint GapStart = 71;
    public const uint GapEnd = 80;
    public const uint Fragmented = 93;
    public const uint LastIndexed = 110;
    public const uint Frontier = 130;

    private readonly SimChain chain;

    public ReleasedChain(SimChain chain)
    {
        this.chain = chain;
        Traffic = Workloads.Small(chain, seed: 14);
        chain.Contracts.Deploy(Token, SpecWorld.Wasm("Ticked"));
    }

    /// <summary>The contract with a spec. It was watched before the others, and emits in every fifth ledger.</summary>
    public static string Token => World.A;

    public Workload Traffic { get; }

    /// <summary>A chain to build it on, whose transactions get the hashes that were recorded.</summary>
    public static SimChain Empty() => new() { HashesEnvelopes = false };

    public uint Latest => chain.Latest;

    /// <summary>Whether the archive lacks the ledgers of the gap, as it does when it is loaded.</summary>
    public bool HasGap { get; set; } = true;

    /// <summary>The events that the archive must have, with the ids that they had when they were fetched.</summary>
    public List<TrueEvent> Events =>
        [
            .. chain.Events(to: LastWithOldIds, version: RpcVersion.V22_1_2),
            .. chain.Events(from: LastWithOldIds + 1).Where(e => IsHeld(e.Ledger)),
        ];

    public List<TrueCall> Calls => [.. chain.Calls().Where(call => IsHeld(call.Ledger))];

    /// <summary>The tag of each call that has one, by its hash.</summary>
    public Dictionary<string, string> Tags =>
        chain
            .Calls(to: GapStart - 1)
            .Where(call => call.Ledger % 3 == 0)
            .ToDictionary(call => call.TxHash, call => call.Ledger % 2 == 0 ? "verified" : "failed");

    public DateTimeOffset CloseTime(uint ledger) => chain.CloseTime(ledger);

    public void CloseThrough(uint ledger)
    {
        while (chain.Latest < ledger)
        {
            var next = chain.Latest + 1;
            if (next == Fragmented)
            {
                chain.Close(TooLargeForOneRow());
            }
            else if (next % 5 == 0)
            {
                chain.Close(
                    SpecWorld.Tick(Token),
                    SimEvent.Named(Traffic.Contracts[0], "mint", Val.Address(Traffic.Accounts[1])),
                    SimEvent.Transfer(Token, Traffic.Accounts[1], Traffic.Accounts[2], next)
                );
            }
            else
            {
                Traffic.Close();
            }
        }
    }

    /// <summary>One transaction, so that all its streams have the same bytes, which the recording holds once.</summary>
    private static SimTransaction TooLargeForOneRow()
    {
        var noise = new byte[385_000];
        new Random(1).NextBytes(noise);
        return new([.. noise.Chunk(16_000).Select(bytes => SimEvent.Named(World.B, "upload", Val.Bytes(bytes)))]);
    }

    private bool IsHeld(uint ledger) => !HasGap || ledger is < GapStart or > GapEnd;
}
