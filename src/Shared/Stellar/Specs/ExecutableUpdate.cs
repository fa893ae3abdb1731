namespace Ingestor.Stellar.Specs;

/// <summary>A contract's upgrade, as the system event <c>executable_update</c> reports it.</summary>
internal readonly record struct ExecutableUpdate(ContractExecutable Old, ContractExecutable New)
{
    /// <summary>Null for any other event, and that includes a contract's own imitation.</summary>
    public static ExecutableUpdate? From(ChainEvent chainEvent) =>
        chainEvent is { Type: EventType.System, Topics: [var name, var old, var current] }
        && new ScVal(name).IsText("executable_update"u8)
        && Read(new ScVal(old)) is { } before
        && Read(new ScVal(current)) is { } after
            ? new ExecutableUpdate(before, after)
            : null;

    /// <summary>The host writes an executable as a union's case: a vec of the case's name and its value.</summary>
    private static ContractExecutable? Read(ScVal topic) =>
        (topic.Kind == ScValKind.Vec ? topic.Children : []) switch
        {
            [var label] when label.IsText("StellarAsset"u8) => ContractExecutable.StellarAsset,
            [var label, { Kind: ScValKind.Bytes, Content.Length: Hash32.Size } hash] when label.IsText("Wasm"u8) =>
                ContractExecutable.Wasm(new Hash32(hash.Content)),
            [var label, var reference]
                when label.IsText("ExternalRef"u8)
                    && reference.Find("owner"u8) is { Kind: ScValKind.Address } owner
                    && reference.Find("tag"u8) is { Kind: ScValKind.String } tag
                    && ScAddress.TryParse(owner.AsAddress(), out var address) => ContractExecutable.ExternalRef(
                address,
                tag.Content
            ),
            _ => null,
        };
}
