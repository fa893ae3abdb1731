using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Stats.Summaries;

/// <summary>Events that are to be added to the summaries, tallied by minute. No spec has a say in that.</summary>
internal sealed class NewEvents
{
    public static EventPath Amount { get; } = EventPath.Parse("amount");

    /// <summary>By the hour's start.</summary>
    public SortedDictionary<long, Summary> Hours { get; } = [];

    public int Cells => Hours.Values.Sum(hour => hour.Cells.Count);

    public void Add(IEnumerable<ChainEvent> events)
    {
        foreach (var ledger in events.GroupBy(LedgerTime.Of))
        {
            var start = Interval.Hour.StartOf(ledger.Key.ClosedAt);
            if (!Hours.TryGetValue(start, out var hour))
            {
                hour = Hours[start] = new();
            }

            var minute = Interval.Minute.StartOf(ledger.Key.ClosedAt);
            hour.Add(new Slot(minute, ledger.Key, ledger.Key, ledger.Count()));
            foreach (var e in ledger)
            {
                Add(hour, minute, e);
            }
        }
    }

    private static void Add(Summary hour, long minute, ChainEvent e)
    {
        var amount = Amount.Find(e, EventNaming.Name(e, spec: null, networkPassphrase: null));
        var shape = amount is null ? ShapeOfOther(e) : AmountShape.Token;
        var name = LabelOf(e, topic: 0, Label.MaxNameBytes);
        var word = LabelOf(e, topic: 1, Label.MaxWordBytes);
        var cell = new Cell(minute, e.Contract, name, word, e.Type, e.Successful, shape);
        hour.Add(cell, new(Count: 1, amount?.AsBigInteger() ?? 0));
    }

    private static Label LabelOf(ChainEvent e, int topic, int maxBytes)
    {
        if (topic >= e.Topics.Length || !ScValScanner.TryGetText(e.Topics[topic].Bytes, out var text))
        {
            return new(LabelKind.None);
        }

        return text.Length > maxBytes ? new(LabelKind.TooLong) : new(LabelKind.Text, ScValScanner.DisplayText(text));
    }

    private static AmountShape ShapeOfOther(ChainEvent e)
    {
        var isMap = new XdrReader(e.Value.Bytes).ReadKind() == ScValKind.Map;
        return isMap && new ScVal(e.Value).Find("amount"u8) is not null ? AmountShape.MapKey : AmountShape.None;
    }
}
