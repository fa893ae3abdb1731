namespace Ingestor.Stellar.Specs;

/// <summary>The numbers are XDR's. They differ from <see cref="ScValKind"/>'s.</summary>
internal enum SpecTypeCode
{
    Val = 0,
    Bool = 1,
    Void = 2,
    Error = 3,
    U32 = 4,
    I32 = 5,
    U64 = 6,
    I64 = 7,
    Timepoint = 8,
    Duration = 9,
    U128 = 10,
    I128 = 11,
    U256 = 12,
    I256 = 13,
    Bytes = 14,
    String = 16,
    Symbol = 17,
    Address = 19,
    MuxedAddress = 20,
    Option = 1000,
    Result = 1001,
    Vec = 1002,
    Map = 1004,
    Tuple = 1005,
    BytesN = 1006,
    Named = 2000,
}

/// <summary>A type in a contract's spec.</summary>
/// <param name="Arguments">The types inside an option, result, vec, map or tuple.</param>
/// <param name="Length">The size of a <see cref="SpecTypeCode.BytesN"/>.</param>
/// <param name="Name">The <see cref="UserType"/> that a <see cref="SpecTypeCode.Named"/> refers to.</param>
internal sealed record SpecType(SpecTypeCode Code, SpecType[] Arguments, uint Length = 0, string Name = "")
{
    /// <summary>The type as a contract's Rust source has it.</summary>
    public override string ToString() =>
        Code switch
        {
            SpecTypeCode.Named => Name,
            SpecTypeCode.BytesN => $"BytesN<{Length}>",
            SpecTypeCode.Void or SpecTypeCode.Tuple => $"({string.Join(", ", Arguments.AsEnumerable())})",
            SpecTypeCode.Bool
            or (>= SpecTypeCode.U32 and <= SpecTypeCode.I64)
            or SpecTypeCode.U128
            or SpecTypeCode.I128 => Code.ToString().ToLowerInvariant(),
            _ => Arguments.Length == 0 ? Code.ToString() : $"{Code}<{string.Join(", ", Arguments.AsEnumerable())}>",
        };
}
