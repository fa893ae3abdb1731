extern alias Product;

using System.Diagnostics;
using Product::Ingestor.Sources.History.Lakes;
using Product::Ingestor.Stellar.LedgerMeta;
using Product::Ingestor.Stellar.Ledgers;
using ZstdSharp;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>The milliseconds that one thread takes for a ledger whose packed object is in memory.</summary>
/// <param name="Unpacking">With zstd alone.</param>
/// <param name="Reading">Unpacking it, checking its hashes, and taking every event, as the app does.</param>
internal sealed record OneCore(double Unpacking, double Reading)
{
    // Until then, the runtime is still optimising code.
    private const int WarmUpPasses = 3;

    /// <param name="eventsPerPass">How many the recorded ledgers have.</param>
    public static OneCore Measure(RepeatedLake lake, int ledgers, int eventsPerPass)
    {
        var sequences = Enumerable.Range(0, ledgers).Select(index => RepeatedLake.First + (uint)index);
        var objects = sequences.ToDictionary(ledger => ledger, ledger => File.ReadAllBytes(lake.PathOf(ledger)));
        var buffer = new byte[RepeatedLake.Recorded.Max(batch => batch.Length)];
        var everything = new LedgerQuestion(RepeatedLake.Passphrase, Selection.Everything, Calls: null);
        using var decompressor = new Decompressor();
        using var unpacker = new Unpacker();
        return new(MillisecondsOf(Unpack) / ledgers, MillisecondsOf(Read) / ledgers);

        void Unpack()
        {
            foreach (var packed in objects.Values)
            {
                decompressor.Unwrap(packed, buffer.AsSpan());
            }
        }

        void Read()
        {
            var found = 0;
            foreach (var (ledger, packed) in objects)
            {
                var own = new LedgerRange(ledger, ledger);
                found += unpacker.Read(packed, new(Named: own, Wanted: own, everything)).Single().Events.Count;
            }

            Bench.Require(found == ledgers / RepeatedLake.Recorded.Count * eventsPerPass, "it found other events");
        }
    }

    private static double MillisecondsOf(Action pass)
    {
        for (var i = 0; i < WarmUpPasses; i++)
        {
            pass();
        }

        var watch = Stopwatch.StartNew();
        pass();
        return watch.Elapsed.TotalMilliseconds;
    }
}
