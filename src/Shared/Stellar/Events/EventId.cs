using System.Globalization;
using System.Text;

namespace Ingestor.Stellar;

/// <summary>
/// RPC's event id and paging cursor: a TOID (32 bits of ledger, 20 of transaction, 12 of operation) and an index.
/// </summary>
internal readonly record struct EventId(ulong Toid, uint Index) : IComparable<EventId>
{
    /// <summary>A TOID is a signed 64-bit number, which caps the ledger.</summary>
    public const uint MaxLedger = int.MaxValue;

    /// <summary>Room for any id's text.</summary>
    public const int BufferSize = 31;

    public uint Ledger => (uint)(Toid >> 32);

    public int TransactionIndex => (int)((Toid >> 12) & 0xFFFFF);

    public int OperationIndex => (int)(Toid & 0xFFF);

    /// <summary>True for the cursors that mean "after all of this ledger", in both forms that RPC has used.</summary>
    public bool IsEndOfLedger => TransactionIndex == 0xFFFFF && Index >= uint.MaxValue - 1;

    /// <summary>As a cursor, the first ledger that can hold a later event.</summary>
    public uint NextLedger => IsEndOfLedger ? Ledger + 1 : Ledger;

    public static EventId Of(uint ledger, int transaction, int operation, uint index) =>
        new(((ulong)ledger << 32) | ((ulong)(uint)transaction << 12) | (uint)operation, index);

    /// <summary>The position after every event of a ledger.</summary>
    public static EventId EndOf(uint ledger) => new(((ulong)ledger << 32) | uint.MaxValue, uint.MaxValue);

    /// <summary>Reads <c>toid-index</c>. Like RPC, it takes digits without their padding.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out EventId id)
    {
        id = default;
        var dash = text.IndexOf('-');
        return dash > 0
            && ulong.TryParse(text[..dash], NumberStyles.None, CultureInfo.InvariantCulture, out var toid)
            && uint.TryParse(text[(dash + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out var index)
            && TryCreate(toid, index, out id);
    }

    /// <inheritdoc cref="TryParse(ReadOnlySpan{char}, out EventId)"/>
    public static bool TryParse(ReadOnlySpan<byte> utf8, out EventId id)
    {
        id = default;
        var dash = utf8.IndexOf((byte)'-');
        return dash > 0
            && ulong.TryParse(utf8[..dash], NumberStyles.None, CultureInfo.InvariantCulture, out var toid)
            && uint.TryParse(utf8[(dash + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out var index)
            && TryCreate(toid, index, out id);
    }

    public static bool operator <(EventId left, EventId right) => left.CompareTo(right) < 0;

    public static bool operator >(EventId left, EventId right) => left.CompareTo(right) > 0;

    public static bool operator <=(EventId left, EventId right) => left.CompareTo(right) <= 0;

    public static bool operator >=(EventId left, EventId right) => left.CompareTo(right) >= 0;

    public int CompareTo(EventId other) =>
        Toid != other.Toid ? Toid.CompareTo(other.Toid) : Index.CompareTo(other.Index);

    /// <summary>The text as UTF-8, in a buffer of <see cref="BufferSize"/>.</summary>
    public ReadOnlySpan<byte> Format(Span<byte> buffer)
    {
        Toid.TryFormat(buffer, out var dash, "D19", CultureInfo.InvariantCulture);
        buffer[dash] = (byte)'-';
        Index.TryFormat(buffer[(dash + 1)..], out var digits, "D10", CultureInfo.InvariantCulture);
        return buffer[..(dash + 1 + digits)];
    }

    public override string ToString() => Encoding.ASCII.GetString(Format(stackalloc byte[BufferSize]));

    private static bool TryCreate(ulong toid, uint index, out EventId id)
    {
        id = new EventId(toid, index);
        return id.Ledger <= MaxLedger;
    }
}
