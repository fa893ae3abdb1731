namespace Ingestor.Stellar;

/// <summary>The numbers are XDR's.</summary>
internal enum ExecutableKind
{
    Wasm = 0,
    StellarAsset = 1,
    ExternalRef = 2,
}

/// <summary>
/// What a contract runs: Wasm, the built-in asset contract, or whichever Wasm an owner keeps under a tag.
/// </summary>
internal readonly struct ContractExecutable
{
    public static ContractExecutable StellarAsset => new() { Kind = ExecutableKind.StellarAsset };

    public ExecutableKind Kind { get; private init; }

    /// <summary>Set for <see cref="ExecutableKind.Wasm"/> only.</summary>
    public Hash32? WasmHash { get; private init; }

    /// <summary>Set for <see cref="ExecutableKind.ExternalRef"/> only, as is <see cref="Tag"/>.</summary>
    public ScAddress Owner { get; private init; }

    public ReadOnlyMemory<byte> Tag { get; private init; }

    public static ContractExecutable Wasm(Hash32 hash) => new() { Kind = ExecutableKind.Wasm, WasmHash = hash };

    public static ContractExecutable ExternalRef(ScAddress owner, ReadOnlySpan<byte> tag) =>
        new()
        {
            Kind = ExecutableKind.ExternalRef,
            Owner = owner,
            Tag = tag.ToArray(),
        };

    public static ContractExecutable Read(ref XdrReader reader)
    {
        var kind = reader.ReadUInt32();
        switch ((ExecutableKind)kind)
        {
            case ExecutableKind.Wasm:
                return Wasm(reader.ReadHash());
            case ExecutableKind.StellarAsset:
                return StellarAsset;
            case ExecutableKind.ExternalRef:
                return ExternalRef(ScAddress.Read(ref reader), reader.ReadVariable());
            default:
                reader.Fail($"unknown executable kind {kind}");
                return default;
        }
    }
}
