using System.Runtime.InteropServices;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>
/// Counts a block's events by term. It hashes and searches each distinct hash, contract, topic and value once, and
/// afterwards knows it by its number in the block.
/// </summary>
internal sealed class TermCounter
{
    private readonly Dictionary<Term, int> tallyOfTerm = [];
    private readonly List<Tally> tallies = [];

    // Each of these gives places in the tallies.
    private readonly Dictionary<int, int> tallyOfContract = [];
    private readonly Dictionary<int, int> tallyOfName = [];
    private readonly List<int> tallyOfHash = [];
    private readonly List<int> addressTallies = [];

    // For each topic or value, its part of addressTallies.
    private readonly List<Range> addressesOfXdr = [];
    private readonly List<StreamId> found = [];
    private readonly Membership membership = new();
    private int currentEvent;

    /// <summary>Starts an event, whose topics and value follow. The numbers are those of its <see cref="BlockEvent"/>.</summary>
    public void AddEvent(ChainEvent e, int contractNumber, int hashNumber)
    {
        currentEvent++;
        ref var contract = ref CollectionsMarshal.GetValueRefOrAddDefault(tallyOfContract, contractNumber, out var met);
        if (!met)
        {
            contract = TallyOf(StreamId.OfContract(e.Contract));
        }

        Count(contract);
        if (e.TxHash is { } hash)
        {
            if (hashNumber == tallyOfHash.Count)
            {
                tallyOfHash.Add(TallyOf(StreamId.OfTransaction(hash)));
            }

            Count(tallyOfHash[hashNumber]);
        }

        if (e.InnerTxHash is { } inner)
        {
            Count(TallyOf(StreamId.OfTransaction(inner)));
        }
    }

    public void AddName(RawXdr firstTopic, int number)
    {
        if (!tallyOfName.TryGetValue(number, out var tally))
        {
            if (Membership.NameOf(firstTopic.Bytes) is not { } name)
            {
                return;
            }

            tally = TallyOf(name);
            tallyOfName.Add(number, tally);
        }

        Count(tally);
    }

    public void AddAddresses(RawXdr xdr, int number)
    {
        if (number == addressesOfXdr.Count)
        {
            var start = addressTallies.Count;
            found.Clear();
            membership.AddAddresses(xdr.Bytes, found);
            foreach (var address in found)
            {
                addressTallies.Add(TallyOf(address));
            }

            addressesOfXdr.Add(start..addressTallies.Count);
        }

        foreach (var tally in CollectionsMarshal.AsSpan(addressTallies)[addressesOfXdr[number]])
        {
            Count(tally);
        }
    }

    public void CopyTo(List<TermCount> terms)
    {
        foreach (var tally in tallies)
        {
            terms.Add(new TermCount(tally.Term, tally.Events));
        }
    }

    public void Clear()
    {
        tallyOfTerm.Clear();
        tallies.Clear();
        tallyOfContract.Clear();
        tallyOfName.Clear();
        tallyOfHash.Clear();
        addressTallies.Clear();
        addressesOfXdr.Clear();
        currentEvent = 0;
    }

    private int TallyOf(StreamId stream)
    {
        var term = Term.Of(stream);
        ref var place = ref CollectionsMarshal.GetValueRefOrAddDefault(tallyOfTerm, term, out var met);
        if (!met)
        {
            place = tallies.Count;
            tallies.Add(new Tally { Term = term });
        }

        return place;
    }

    private void Count(int place)
    {
        ref var tally = ref CollectionsMarshal.AsSpan(tallies)[place];
        if (tally.LastEvent != currentEvent)
        {
            tally.LastEvent = currentEvent;
            tally.Events++;
        }
    }

    private struct Tally
    {
        public Term Term;
        public int Events;
        public int LastEvent;
    }
}
