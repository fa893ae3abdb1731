using System.Globalization;
using System.Numerics;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>One <c>where</c>: a path, an operator and a value, such as <c>amount&gt;=1000</c>.</summary>
internal sealed class Condition
{
    private const string OperatorCharacters = "=!<>~";
    private const string Operators = "=, !=, <, <=, > or >=";

    private readonly string comparison;
    private readonly string text;

    // A value in quotes is only text, whatever it looks like.
    private readonly BigInteger? number;
    private readonly ScAddress? address;

    private Condition(EventPath path, string comparison, string value)
    {
        Path = path;
        this.comparison = comparison;
        if (value is ['"', .. var quoted, '"'])
        {
            text = quoted;
            return;
        }

        text = value;
        if (BigInteger.TryParse(value, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var integer))
        {
            number = integer;
        }
        else if (ScAddress.TryParse(value, out var parsed))
        {
            address = parsed;
            text = parsed.ToString();
            Warning = TopicWarnings.OfMuxed(parsed, "value");
        }
        else if (LooksLikeNumber(value))
        {
            Warning =
                $"'{ScValParser.Excerpt(value)}' is no integer, and is compared as text; an amount is in the token's smallest unit.";
        }
    }

    public EventPath Path { get; }

    /// <summary>A sentence for a value that probably does not match what was meant.</summary>
    public string? Warning { get; }

    /// <summary>An address that every match mentions, so that the address index finds them all.</summary>
    public AddressKey? Address => comparison == "=" ? address?.Key : null;

    /// <exception cref="FormatException">The message names the path, operator or value that is wrong.</exception>
    public static Condition Parse(string text)
    {
        var start = text.AsSpan().IndexOfAny(OperatorCharacters);
        if (start < 0)
        {
            throw new FormatException(
                $"'{ScValParser.Excerpt(text)}' has no operator; write a path, then {Operators}, then a value"
            );
        }

        var path = EventPath.Parse(text[..start].Trim());
        var rest = text.AsSpan(start).TrimStart(OperatorCharacters);
        var comparison = text[start..^rest.Length];
        if (comparison is not ("=" or "!=" or "<" or "<=" or ">" or ">="))
        {
            throw new FormatException($"'{ScValParser.Excerpt(comparison)}' is no operator; use {Operators}");
        }

        var value = rest.Trim().ToString();
        if (value.Length == 0)
        {
            throw new FormatException($"'{ScValParser.Excerpt(text)}' has no value; write \"\" for an empty text");
        }

        var condition = new Condition(path, comparison, value);
        if (comparison is not ("=" or "!=") && condition.number is null)
        {
            throw new FormatException(
                $"{comparison} needs an integer, not '{ScValParser.Excerpt(value)}'; an amount is in the token's smallest unit"
            );
        }

        return condition;
    }

    /// <summary>An event without the path matches no condition, not even one with <c>!=</c>.</summary>
    public bool Matches(ChainEvent e, NamedEvent? named)
    {
        if (Path.Find(e, named) is not { } part)
        {
            return false;
        }

        int? order = number is { } limit && part.IsInteger ? part.AsBigInteger().CompareTo(limit) : null;
        return comparison switch
        {
            "=" => IsEqualTo(part, order),
            "!=" => !IsEqualTo(part, order),
            "<" => order is < 0,
            "<=" => order is <= 0,
            ">" => order is > 0,
            _ => order is >= 0,
        };
    }

    private static bool LooksLikeNumber(string value) =>
        value.Any(char.IsAsciiDigit) && value.TrimStart('-', '+').All(c => char.IsAsciiDigit(c) || c is '.' or ',');

    /// <param name="order">How the two compare, if both are integers.</param>
    private bool IsEqualTo(ScVal part, int? order)
    {
        if (order is not null)
        {
            return order == 0;
        }

        // The index does not know a text that spells an address.
        if (address is not null && part.Kind != ScValKind.Address)
        {
            return false;
        }

        var letters = part.Kind == ScValKind.Bytes ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal;
        return part.ToString().Equals(text, letters);
    }
}
