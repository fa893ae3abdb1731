using System.Buffers.Binary;

namespace Ingestor.Simulation;

/// <summary>
/// A chain of ledgers, safe to use from any thread. It begins with one empty ledger, and empty ledgers take no memory.
/// </summary>
public sealed class SimChain
{
    public const string DefaultPassphrase = "Simulated Network ; January 2026";

    private readonly Lock gate = new();
    private readonly List<SimLedger> ledgers = [];
    private readonly List<(uint From, DateTimeOffset ClosedAt, TimeSpan Pace)> paces = [];
    private volatile uint latest;

    /// <param name="start">
    /// When the first ledger closed. A later start with the same passphrase makes a network that was reset.
    /// </param>
    /// <param name="pace">The time between ledgers: five seconds unless given.</param>
    public SimChain(
        string passphrase = DefaultPassphrase,
        uint firstLedger = 1,
        DateTimeOffset? start = null,
        TimeSpan? pace = null
    )
    {
        ArgumentOutOfRangeException.ThrowIfZero(firstLedger);
        Passphrase = passphrase;
        First = latest = firstLedger;
        NativeContract = Addresses.AssetContract("native", passphrase);
        Contracts = new SimContracts(this);
        WholeLedgers = new WholeLedgers(this);
        paces.Add((firstLedger, start ?? DefaultStart, pace ?? TimeSpan.FromSeconds(5)));
    }

    public static DateTimeOffset DefaultStart { get; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public string Passphrase { get; }

    /// <summary>The asset contract of lumens, which emits the fee events.</summary>
    public string NativeContract { get; }

    public SimContracts Contracts { get; }

    public WholeLedgers WholeLedgers { get; }

    /// <summary>
    /// False derives a transaction's hash from its place alone, as recorded archives have it. Calls in whole ledgers
    /// then match no envelope.
    /// </summary>
    public bool HashesEnvelopes { get; init; } = true;

    public uint First { get; }

    public uint Latest => latest;

    /// <summary>Closes a ledger with one transaction for each event, and returns its number.</summary>
    public uint Close(params IEnumerable<SimEvent> events) =>
        Close(events.Select(emitted => new SimTransaction(emitted)));

    /// <summary>Closes a ledger with these transactions, and returns its number.</summary>
    public uint Close(params IEnumerable<SimTransaction> transactions)
    {
        lock (gate)
        {
            var ledger = NextLedger(transactions, HashesEnvelopes);
            if (ledger.Transactions.Count > 0)
            {
                ledgers.Add(ledger);
            }

            return latest = ledger.Sequence;
        }
    }

    /// <summary>Closes a ledger and hands over its events without keeping them, for an <see cref="EventTape"/>.</summary>
    public IReadOnlyList<TrueEvent> CloseAndForget(IEnumerable<SimTransaction> transactions)
    {
        lock (gate)
        {
            var ledger = NextLedger(transactions, hashEnvelopes: false);
            latest = ledger.Sequence;
            return ledger.Events(EventTape.Version);
        }
    }

    /// <summary>Closes empty ledgers, and returns the number of the last.</summary>
    public uint CloseEmpty(int count = 1)
    {
        lock (gate)
        {
            return latest += checked((uint)count);
        }
    }

    /// <summary>Closes empty ledgers until <paramref name="ledger"/> is the latest.</summary>
    public uint AdvanceTo(uint ledger)
    {
        lock (gate)
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(ledger, latest);
            return latest = ledger;
        }
    }

    /// <summary>Sets the time between the ledgers that close from now on.</summary>
    public void SetPace(TimeSpan pace)
    {
        lock (gate)
        {
            paces.Add((latest, CloseTime(latest), pace));
        }
    }

    /// <summary>When a ledger closed, or will close, in whole seconds.</summary>
    public DateTimeOffset CloseTime(uint ledger)
    {
        lock (gate)
        {
            var (from, closedAt, pace) = paces[Math.Max(0, paces.FindLastIndex(entry => entry.From <= ledger))];
            return DateTimeOffset.FromUnixTimeSeconds(
                closedAt.AddTicks(pace.Ticks * ((long)ledger - from)).ToUnixTimeSeconds()
            );
        }
    }

    /// <summary>
    /// The events of a range of ledgers, both ends included, in id order as a node of that version serves them.
    /// </summary>
    public IReadOnlyList<TrueEvent> Events(
        uint from = 0,
        uint to = uint.MaxValue,
        RpcVersion version = RpcVersion.V28
    ) => [.. Ledgers(from, to).SelectMany(ledger => ledger.Events(version))];

    /// <summary>The contract calls of a range of ledgers, both ends included, in order and failed ones too.</summary>
    public IReadOnlyList<TrueCall> Calls(uint from = 0, uint to = uint.MaxValue) =>
        [
            .. Transactions(from, to)
                .Where(applied => applied.Transaction.Call is not null)
                .Select(applied =>
                {
                    var (ledger, order, transaction) = applied;
                    return new TrueCall(
                        ledger.Sequence,
                        order,
                        ledger.ClosedAt,
                        transaction.Hash!,
                        transaction.InnerHash,
                        transaction.Source,
                        transaction.Successful,
                        transaction.Call!
                    );
                }),
        ];

    internal IEnumerable<AppliedTransaction> Transactions(uint from, uint to) =>
        Ledgers(from, to)
            .SelectMany(ledger =>
                ledger.Transactions.Select(
                    (transaction, index) => new AppliedTransaction(ledger, index + 1, transaction)
                )
            );

    /// <summary>The ledgers in a range that have transactions.</summary>
    internal List<SimLedger> Ledgers(uint from, uint to)
    {
        lock (gate)
        {
            var start = CountBelow(from);
            return ledgers.GetRange(start, Math.Max(0, CountBelow(to + 1L) - start));
        }
    }

    /// <summary>Gives a transaction the hash that it has at this place in a ledger.</summary>
    internal SimTransaction Identify(SimTransaction transaction, uint ledger, int index, bool hashEnvelope)
    {
        if (transaction.Hash is not null)
        {
            return transaction;
        }

        var place = Addresses.Hash($"{Passphrase} {CloseTime(ledger).ToUnixTimeSeconds()} {ledger} {index}");
        if (!hashEnvelope)
        {
            return transaction with { Hash = Convert.ToHexStringLower(place) };
        }

        var unique = transaction with { SequenceNumber = BinaryPrimitives.ReadInt64BigEndian(place) >>> 12 };
        return new TransactionXdr(unique, ledger, RpcVersion.V28).Hashed(Passphrase);
    }

    private SimLedger NextLedger(IEnumerable<SimTransaction> transactions, bool hashEnvelopes)
    {
        var sequence = latest + 1;
        var hashed = transactions.Select((transaction, index) => Identify(transaction, sequence, index, hashEnvelopes));
        return new SimLedger(sequence, CloseTime(sequence), [.. hashed]);
    }

    private int CountBelow(long sequence)
    {
        var (low, high) = (0, ledgers.Count);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = ledgers[middle].Sequence < sequence ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
