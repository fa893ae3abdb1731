using Ingestor.Simulation;

namespace Ingestor.Tests.Lookups;

/// <summary>A query string, and what it means, worked out by brute force.</summary>
internal sealed record RandomQuery(string Text, Func<TrueEvent, bool> Matches)
{
    /// <summary>Values are drawn from the events, so that most queries find some.</summary>
    public static RandomQuery Draw(Random random, IReadOnlyList<TrueEvent> events, SimChain chain)
    {
        TrueEvent Any() => events[random.Next(events.Count)];
        var model = Any();
        var query = new RandomQuery("", _ => true);
        void Maybe(int odds, string name, object? value, Func<TrueEvent, bool> matches)
        {
            if (random.Next(odds) == 0 && $"{value}" is { Length: > 0 } text)
            {
                var before = query.Matches;
                query = new($"{query.Text}&{name}={Uri.EscapeDataString(text)}", e => before(e) && matches(e));
            }
        }

        var contracts = new[] { model, Any(), Any() }
            .Take(random.Next(1, 4))
            .Select(e => e.ContractId)
            .OfType<string>()
            .ToList();
        Maybe(
            3,
            "contract_id",
            string.Join(',', contracts.Select(id => random.Next(2) == 0 ? id : id.ToLowerInvariant())),
            e => contracts.Contains(e.ContractId!)
        );

        var names = new[] { model, Any() }
            .Take(random.Next(1, 3))
            .Select(e => e.Name)
            .OfType<string>()
            .Where(name => name.Length > 0 && !name.Contains(','))
            .ToList();
        Maybe(3, "name", string.Join(',', names), e => names.Contains(e.Name!));

        var (address, inTopics) = (
            model.TopicAddresses.Concat(model.ValueAddresses).OrderBy(_ => random.Next()).FirstOrDefault(),
            random.Next(3) == 0
        );
        Maybe(3, inTopics ? "address_in=topics&address" : "address", address, e =>
            e.TopicAddresses.Concat(inTopics ? [] : e.ValueAddresses)
                .Select(Addresses.Unmuxed)
                .Contains(Addresses.Unmuxed(address!))
        );

        foreach (var (position, topic) in model.Event.Topics.Take(4).Index())
        {
            var form = random.Next(4);
            var isWord = form == 0 && topic.Text is { Length: > 0 } word && word.All(char.IsAsciiLetter);
            Maybe(
                8,
                $"topic{position}",
                isWord ? topic.Text
                    : form == 1 ? "*"
                    : form == 2 ? topic.Json
                    : topic.Base64,
                e =>
                    e.Event.Topics.ElementAtOrDefault(position) is { } own
                    && (isWord ? own.Text == topic.Text : form == 1 || own.Equals(topic))
            );
        }

        Maybe(8, "tx_hash", model.TxHash.ToUpperInvariant(), e => e.TxHash == model.TxHash);
        Maybe(6, "event_type", model.Type, e => e.Type == model.Type);
        Maybe(6, "successful", model.Successful, e => e.Successful == model.Successful);

        uint Before() => (uint)random.Next(1, (int)model.Ledger + 1);
        uint After() => (uint)random.Next((int)model.Ledger, (int)chain.Latest + 5);
        var (from, to, fromTime, toTime) = (
            Before(),
            After(),
            chain.CloseTime(Before()).AddSeconds(-random.Next(3)),
            chain.CloseTime(After()).AddSeconds(random.Next(3))
        );
        Maybe(4, "from_ledger", from, e => e.Ledger >= from);
        Maybe(4, "to_ledger", to, e => e.Ledger <= to);
        Maybe(5, "from_time", fromTime.ToUnixTimeSeconds(), e => e.ClosedAt >= fromTime);
        Maybe(5, "to_time", $"{toTime.ToOffset(TimeSpan.FromHours(2)):O}", e => e.ClosedAt <= toTime);
        return query;
    }
}
