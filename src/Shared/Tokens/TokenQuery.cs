using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

internal sealed record Token(Hash32 Contract, TokenMetadata Metadata);

/// <summary>Conditions on a token, joined by AND.</summary>
/// <param name="Text">A part of its symbol or its name, in any letter case.</param>
internal sealed record TokenQuery(ContractSet? Contracts, string? Text = null)
{
    public bool Matches(Token token) => Contracts?.Contains(token.Contract) != false && HasText(token.Metadata);

    private bool HasText(TokenMetadata token)
    {
        const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;
        if (Text is null || token.Symbol?.Contains(Text, AnyCase) == true)
        {
            return true;
        }

        // An asset's name ends in its issuer, whose random letters would match any short text.
        return token.Asset is { } asset
            ? asset.StartsWith(Text, AnyCase) || asset.EndsWith($":{Text}", AnyCase)
            : token.Name?.Contains(Text, AnyCase) == true;
    }
}
