using System.Globalization;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>A random query, as a query string and by brute force. A member that is <c>null</c> is left open.</summary>
internal sealed record Question(
    string[]? Contracts,
    string[]? Names,
    string? Account,
    uint? FromLedger,
    uint? ToLedger,
    DateTimeOffset? FromTime,
    DateTimeOffset? ToTime
)
{
    public static Question Pick(Random random, Workload traffic)
    {
        var chain = traffic.Chain;

        string[]? Some(IReadOnlyList<string> items) =>
            random.Next(3) == 0 ? [.. random.GetItems([.. items], random.Next(1, 3)).Distinct()] : null;

        // A little past both ends of the chain, and for times also between two ledgers.
        var ledgers = new[] { random.Next(1, (int)chain.Latest + 4), random.Next(1, (int)chain.Latest + 4) }
            .Order()
            .ToList();
        var times = ledgers
            .ConvertAll(ledger => chain.CloseTime((uint)ledger).AddSeconds(random.Next(-12, 4)))
            .Order()
            .ToList();
        var byTime = random.Next(2) == 0;
        var hasStart = random.Next(4) > 0;
        var hasEnd = random.Next(4) > 0;
        return new(
            Some(traffic.Contracts),
            Some(traffic.Names),
            random.Next(5) == 0 ? traffic.Accounts[random.Next(traffic.Accounts.Count)] : null,
            hasStart && !byTime ? (uint)ledgers[0] : null,
            hasEnd && !byTime ? (uint)ledgers[1] : null,
            hasStart && byTime ? times[0] : null,
            hasEnd && byTime ? times[1] : null
        );
    }

    public bool Matches(TrueEvent e) =>
        (Contracts is null || Contracts.Contains(e.ContractId))
        && (Names is null || Names.Contains(e.Name))
        && (Account is null || e.TopicAddresses.Concat(e.ValueAddresses).Select(Addresses.Unmuxed).Contains(Account))
        && Includes(e.Ledger, e.ClosedAt);

    /// <summary>Whether the range takes in a ledger, which may not have closed yet.</summary>
    public bool Includes(uint ledger, DateTimeOffset closedAt) =>
        ledger >= (FromLedger ?? 0)
        && ledger <= (ToLedger ?? uint.MaxValue)
        && closedAt >= (FromTime ?? DateTimeOffset.MinValue)
        && closedAt <= (ToTime ?? DateTimeOffset.MaxValue);

    /// <summary>
    /// Whether a complete answer must have a match. With the scope <c>watched</c> it need not have what the question
    /// leaves open and the watch leaves out, but it must have all that the question names.
    /// </summary>
    public bool MustInclude(TrueEvent e, Watch watch, JsonNode answer) =>
        answer.Text("scope") == "all"
        || (
            (Contracts is not null || watch.Contracts is null || watch.Contracts.Contains(e.ContractId))
            && (Names is not null || watch.Names is null || watch.Names.Contains(e.Name))
        );

    public override string ToString() =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"contract_id={string.Join(',', Contracts ?? [])}&name={string.Join(',', Names ?? [])}&address={Account}"
                + $"&from_ledger={FromLedger}&to_ledger={ToLedger}"
                + $"&from_time={FromTime?.ToUnixTimeSeconds()}&to_time={ToTime?.ToUnixTimeSeconds()}"
        );
}
