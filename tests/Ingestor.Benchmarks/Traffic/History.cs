namespace Ingestor.Benchmarks.Traffic;

/// <summary>A chain whose events are on a tape, so that serving them takes next to no CPU from the app.</summary>
internal sealed class History(SimChain chain, EventTape tape, IReadOnlyList<Lookup> lookups) : IDisposable
{
    /// <summary>One more than a page, so that a page of them has to search all of history.</summary>
    public const int RareEvents = Lookup.PageSize + 1;

    private static readonly string RareContract = Addresses.Contract("rare");
    private static readonly string RareAddress = Addresses.Account("rare");

    public SimChain Chain => chain;

    public EventTape Tape => tape;

    /// <summary>A question for each index, with its true answers.</summary>
    public IReadOnlyList<Lookup> Lookups => lookups;

    public int Events => tape.Count;

    public static History Mainnet(int events)
    {
        var chain = new SimChain();
        var firstLedger = MainnetEvents(new SimChain(), events).Take(FittedTraffic.LeastEventsInALedger);
        var largestTransaction = firstLedger.CountBy(e => e.TxHash).MaxBy(hash => hash.Value).Key;
        var lookups = LookupsFor(chain, largestTransaction);
        return new(chain, new EventTape(Noted(MainnetEvents(chain, events), lookups)), lookups);
    }

    /// <summary>Exactly this many events, the same ones every time.</summary>
    public static IEnumerable<TrueEvent> MainnetEvents(SimChain chain, int events) =>
        Endless(chain, rareEvery: events / RareEvents).Take(events);

    public void Dispose() => tape.Dispose();

    private static IEnumerable<TrueEvent> Endless(SimChain chain, int rareEvery)
    {
        var traffic = new FittedTraffic(chain);
        var rare = new SimTransaction(SimEvent.Named(RareContract, "rare", Val.Void, Val.Address(RareAddress)));
        var nextRare = rareEvery / 2;
        var count = 0;
        while (true)
        {
            var transactions = traffic.NextLedger();
            if (count >= nextRare)
            {
                transactions.Add(rare);
                nextRare += rareEvery;
            }

            foreach (var next in chain.CloseAndForget(transactions))
            {
                count++;
                yield return next;
            }
        }
    }

    private static Lookup[] LookupsFor(SimChain chain, string hash)
    {
        var busyAddress = Addresses.Account(1);
        return
        [
            Lookup.All(),
            Lookup.ByContract("A busy contract", chain.NativeContract),
            Lookup.ByContract("A rare contract", RareContract),
            Lookup.ByName("A busy name", "transfer"),
            Lookup.ByName("A rare name", "rare"),
            Lookup.ByAddress("A busy address", busyAddress),
            Lookup.ByAddress("A rare address", RareAddress),
            Lookup.ByTransaction("A transaction", hash),
        ];
    }

    private static IEnumerable<TrueEvent> Noted(IEnumerable<TrueEvent> events, Lookup[] lookups)
    {
        foreach (var next in events)
        {
            foreach (var lookup in lookups)
            {
                lookup.Note(next);
            }

            yield return next;
        }
    }
}
