using System.Diagnostics.CodeAnalysis;

namespace Ingestor.Stellar;

/// <summary>What a contract value holds. The numbers are XDR's.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The names are Stellar's.")]
public enum ScValKind
{
    /// <summary>Bytes that are not a contract value of a protocol that this version knows.</summary>
    Invalid = -1,
    Bool = 0,
    Void = 1,
    Error = 2,
    U32 = 3,
    I32 = 4,
    U64 = 5,
    I64 = 6,
    Timepoint = 7,
    Duration = 8,
    U128 = 9,
    I128 = 10,
    U256 = 11,
    I256 = 12,
    Bytes = 13,
    String = 14,
    Symbol = 15,
    Vec = 16,
    Map = 17,
    Address = 18,
    ContractInstance = 19,
    LedgerKeyContractInstance = 20,
    LedgerKeyNonce = 21,
    ExecutableTag = 22,
}
