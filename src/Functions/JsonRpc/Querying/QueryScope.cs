using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc.Querying;

internal enum ScanStatus
{
    HasMore,
    WaitingForLedgers,
    OldestReached,
    Complete,
}

/// <summary>
/// What a query has still to hand out. Each page takes ledgers off one end, and the cursor carries the rest.
/// </summary>
/// <param name="MaxLedger"><c>null</c> if the request gave none.</param>
/// <param name="After">The last event handed out, while more of <see cref="NextLedger"/> is to come.</param>
internal sealed record QueryScope(
    bool Ascending,
    uint MinLedger,
    uint? MaxLedger,
    QueryFilters Filters,
    EventId? After = null
)
{
    // Ledger 1 is the genesis: it has no events, and no node serves it.
    private const uint FirstLedger = 2;

    public LedgerRange Ledgers => new(MinLedger, MaxLedger ?? uint.MaxValue);

    public uint NextLedger => Ascending ? Ledgers.From : Ledgers.To;

    /// <summary>The ledger just behind the next one: the furthest that is wholly done.</summary>
    public uint ScannedLedger => Ascending ? NextLedger - 1 : uint.CreateSaturating(NextLedger + 1L);

    /// <summary>Reads the members that open a query. Throws <see cref="FormatException"/>.</summary>
    public static QueryScope Read(JsonElement given)
    {
        var min = ReadLedger(given, "minLedger");
        var max = ReadLedger(given, "maxLedger");
        var ascending = given.NonEmptyText("order") switch
        {
            null or "asc" => true,
            "desc" => false,
            _ => throw new FormatException("order must be \"asc\" or \"desc\""),
        };
        if (ascending && min is null)
        {
            throw new FormatException("minLedger is required for ascending order");
        }

        if (min > max)
        {
            throw new FormatException("minLedger must be <= maxLedger");
        }

        return new(ascending, Math.Max(min ?? FirstLedger, FirstLedger), max, QueryFilters.Read(given));
    }

    /// <summary>Writes what <see cref="Read"/> reads back.</summary>
    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("order", Ascending ? "asc" : "desc");
        json.WriteNumber("minLedger", Ledgers.From);
        json.WriteNumber("maxLedger", Ledgers.To);
        Filters.WriteMembers(json);
    }

    /// <summary>
    /// Ties a descending query without <c>maxLedger</c> to the latest ledger, and refuses a start that cannot be
    /// served.
    /// </summary>
    public QueryScope StartIn(LedgerRange window)
    {
        if (Ascending)
        {
            var startsTooEarly = MinLedger < window.From && !Ledgers.IsEmpty;
            return startsTooEarly ? throw QueryErrors.OutOfRange(MinLedger, window) : this;
        }

        if (MaxLedger is null && MinLedger > window.To)
        {
            throw QueryErrors.OutOfRange(MinLedger, window);
        }

        return this with
        {
            MaxLedger = MaxLedger ?? window.To,
        };
    }

    public ScanStatus StatusIn(LedgerRange window)
    {
        if (Ledgers.IsEmpty)
        {
            return ScanStatus.Complete;
        }

        if (NextLedger > window.To)
        {
            return ScanStatus.WaitingForLedgers;
        }

        return NextLedger < window.From ? ScanStatus.OldestReached : ScanStatus.HasMore;
    }

    /// <summary>What is left once all the ledgers that come before this one are done.</summary>
    /// <param name="lastEvent">The last event handed out, in whichever ledger.</param>
    public QueryScope ResumeAt(uint ledger, EventId? lastEvent = null)
    {
        var rest = Ascending ? this with { MinLedger = ledger } : this with { MaxLedger = ledger };
        return rest with { After = lastEvent?.Ledger == ledger ? lastEvent : null };
    }

    public QueryScope ResumeBeyond(LedgerRange done) => ResumeAt(Ascending ? done.To + 1 : done.From - 1);

    // Unlike getEvents, this method never took numbers as strings.
    private static uint? ReadLedger(JsonElement given, string name)
    {
        given.Param(name)?.Expect(JsonValueKind.Number, name);
        return given.Ledger(name);
    }
}
