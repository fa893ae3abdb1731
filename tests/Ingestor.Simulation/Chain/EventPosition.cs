using System.Globalization;

namespace Ingestor.Simulation;

/// <summary>An event id or a cursor: ledger, transaction and operation in one number, and an index.</summary>
internal readonly record struct EventPosition(ulong Toid, uint Index)
{
    public uint Ledger => (uint)(Toid >> 32);

    public UInt128 Order => new(Toid, Index);

    public static EventPosition StartOf(uint ledger) => new((ulong)ledger << 32, 0);

    /// <summary>The cursor of a page that ran to the end of a ledger.</summary>
    public static EventPosition EndOf(uint ledger, RpcVersion version) =>
        version >= RpcVersion.V22_1_2
            ? new(((ulong)ledger << 32) | uint.MaxValue, uint.MaxValue)
            : new(((ulong)ledger << 32) | 0xFFFFF000, uint.MaxValue - 1);

    public static EventPosition? Parse(string text) =>
        text.Split('-') is [var toid, var index]
        && long.TryParse(toid, NumberStyles.None, CultureInfo.InvariantCulture, out var parsedToid)
        && uint.TryParse(index, NumberStyles.None, CultureInfo.InvariantCulture, out var parsedIndex)
            ? new EventPosition((ulong)parsedToid, parsedIndex)
            : null;

    public override string ToString() => $"{Toid:D19}-{Index:D10}";
}
