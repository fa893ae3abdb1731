using System.Globalization;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

/// <summary>An event that moves a token, as answers show it.</summary>
internal sealed record Transfer(ChainEvent Event, TokenMovement Movement, Token Token)
{
    public string Kind => TokenMovement.EventNames[(int)Movement.Kind];

    public string Amount => Movement.Amount.ToString(CultureInfo.InvariantCulture);

    /// <summary>The amount in whole tokens with all its decimals, or <c>null</c> if those are unknown.</summary>
    public string? Value
    {
        get
        {
            if ((int?)Token.Metadata.Decimals is not { } places)
            {
                return null;
            }

            var sign = Movement.Amount < 0 ? "-" : "";
            var digits = Amount.TrimStart('-').PadLeft(places + 1, '0');
            return places == 0 ? Amount : $"{sign}{digits[..^places]}.{digits[^places..]}";
        }
    }
}
