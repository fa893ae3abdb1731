using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries.Transfers;

/// <summary>Conditions on what an event moves, joined by AND. An event that moves nothing does not match.</summary>
internal sealed record TransferFilter
{
    /// <summary>The archive's passphrase, which tells the lumen's contract.</summary>
    public string? Network { get; init; }

    /// <summary>It is on either side. Here a muxed address stands for that one id.</summary>
    public ScAddress? Account { get; init; }

    public ScAddress? From { get; init; }

    public ScAddress? To { get; init; }

    /// <summary>An address that every match mentions, if the filter names one.</summary>
    public AddressKey? Address => (Account ?? From ?? To)?.Key;

    public static bool IsFrom(TokenMovement movement, ScAddress address) =>
        movement.From is { } from && (address.MuxedId is null ? from.Key == address.Key : from == address);

    public static bool IsTo(TokenMovement movement, ScAddress address)
    {
        if (movement.To != address.Key)
        {
            return false;
        }

        return address.MuxedId is null
            || (movement.ToMuxedId is { Kind: ScValKind.U64 } id && id.AsUInt64() == address.MuxedId);
    }

    public bool Matches(ChainEvent e) =>
        TokenMovement.Read(e, Network) is { } movement
        && (From is not { } from || IsFrom(movement, from))
        && (To is not { } to || IsTo(movement, to))
        && (Account is not { } account || IsFrom(movement, account) || IsTo(movement, account));
}
