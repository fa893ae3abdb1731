using System.Security.Cryptography;
using Ingestor.Consumers.State;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Consumers;

/// <summary>
/// Runs a handler in a unit test, with no storage and no network. State has the same JSON form and the same limits as
/// in the app.
/// </summary>
public sealed class HandlerTester
{
    private readonly ILedgerHandler handler;
    private readonly EventQuery query;
    private readonly StateChanges state = new(below: null);
    private readonly List<(Hash32 Contract, RawXdr[] Topics, RawXdr Value, NamedEvent? Named)> emitted = [];

    /// <param name="filter">The handler's filter. Events that it does not match are left out, as in the app.</param>
    public HandlerTester(ILedgerHandler handler, string filter = "")
    {
        this.handler = handler;
        query = ConsumerFilter.ForHandler(filter);
        State = new(state, isOneLedger: false, CancellationToken.None);
    }

    /// <summary>The state, to fill before a ledger and to inspect after it.</summary>
    public HandlerState State { get; }

    /// <summary>The number of the next ledger. It starts at 1.</summary>
    public uint Sequence { get; set; } = 1;

    /// <summary>
    /// The close time of the next ledger. It starts at the first second of 2026, and each ledger adds five.
    /// </summary>
    public DateTimeOffset ClosedAt { get; set; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Adds an event to the next ledger. A token event gets its fields by its shape.</summary>
    /// <param name="specName">With <paramref name="fields"/>, what the contract's spec would make of the event.</param>
    public HandlerTester Emit(
        string contractId,
        IEnumerable<ScVal> topics,
        ScVal value,
        string? specName = null,
        IEnumerable<(string Name, ScVal Value)>? fields = null
    )
    {
        var contract = StrKey.TryParseContractLoosely(contractId, out var id)
            ? id
            : throw new ArgumentException("It must be a C… strkey or 64 hex digits.", nameof(contractId));
        var named =
            specName is null && fields is null
                ? null
                : new NamedEvent(
                    specName ?? "Event",
                    [.. (fields ?? []).Select(field => KeyValuePair.Create(field.Name, field.Value))]
                );
        emitted.Add((contract, [.. topics.Select(topic => topic.Raw)], value.Raw, named));
        return this;
    }

    /// <summary>
    /// Closes a ledger with the emitted events and runs the handler on it. If that throws, so does this, and the state
    /// stays as it was.
    /// </summary>
    public async Task CloseLedgerAsync(CancellationToken cancellationToken = default)
    {
        var names = emitted.Index().ToDictionary(item => EventOf(item.Index), item => item.Item.Named);
        NamedEvent? NameOf(ChainEvent e) => names[e] ?? EventNaming.Name(e, spec: null, networkPassphrase: null);

        var events = names
            .Keys.Where(e => query.Matches(e, NameOf) && !(e.Ledger < query.FromLedger || e.Ledger > query.ToLedger))
            .OrderBy(e => e.Id)
            .ToList();
        emitted.Clear();
        Sequence++;
        ClosedAt = ClosedAt.AddSeconds(LedgerTime.NominalSeconds);
        if (events.Count > 0)
        {
            var own = new HandlerState(new(state), isOneLedger: true, cancellationToken);
            await handler.HandleAsync(new(events, NameOf), own, cancellationToken);
            state.Apply(own.Close());
        }
    }

    // All of a ledger's events are of its first transaction.
    private ChainEvent EventOf(int index) =>
        new()
        {
            Id = new(((ulong)Sequence << 32) | (1 << 12), (uint)index),
            Type = EventType.Contract,
            ClosedAt = ClosedAt.ToUnixTimeSeconds(),
            Contract = emitted[index].Contract,
            Topics = emitted[index].Topics,
            Value = emitted[index].Value,
            TxHash = new Hash32(SHA256.HashData(BitConverter.GetBytes(Sequence))),
            Successful = true,
        };
}
