using System.Globalization;
using System.Text;
using Ingestor.Stellar.Specs;

namespace Ingestor.Stellar;

/// <summary>
/// Names a part of an event as the <c>plain</c> form shows it: <c>amount</c> or <c>fields.reserves.dollars</c> in its
/// named fields, <c>value</c>, <c>value.pair</c> or <c>value[0]</c> in its data, and <c>topics[1]</c>.
/// </summary>
internal sealed class EventPath : IEquatable<EventPath>
{
    public const int MaxLength = 200;

    private const string Fields = "fields";
    private const string Value = "value";
    private const string Topics = "topics";
    private const string Examples = "amount, fields.reserves.dollars, value, value.pair, value[0] or topics[1]";

    // The first is Fields, Value or Topics.
    private readonly Step[] steps;

    private EventPath(string text, Step[] steps)
    {
        Text = text;
        this.steps = steps;
    }

    /// <summary>As it was written.</summary>
    public string Text { get; }

    /// <summary>Whether it starts in the named fields, which take the contract's spec.</summary>
    public bool NeedsFields => steps[0] is Member { Name: Fields };

    /// <exception cref="FormatException">The text is no path. The message quotes it and names the fault.</exception>
    public static EventPath Parse(string text)
    {
        if (text.Length > MaxLength)
        {
            throw Bad(text, $"it is longer than {MaxLength} characters");
        }

        var steps = ReadSteps(text);
        return steps switch
        {
            [Member { Name: Fields }] or [Member { Name: Fields }, Item, ..] => throw Bad(
                text,
                "fields needs a name after it"
            ),
            [Member { Name: Topics }] or [Member { Name: Topics }, Member, ..] => throw Bad(
                text,
                "topics needs a position after it"
            ),
            [Member { Name: Fields or Value or Topics }, ..] => new(text, [.. steps]),
            _ => new(text, [new Member(Fields), .. steps]),
        };
    }

    /// <summary>The part that the path names, or <c>null</c> if the event has none or it cannot be decoded.</summary>
    /// <param name="named">The event's name and fields. Only a path that <see cref="NeedsFields"/> looks at them.</param>
    public ScVal? Find(ChainEvent e, NamedEvent? named)
    {
        var part = steps switch
        {
            [Member { Name: Value }, ..] => new ScVal(e.Value),
            [_, Item topic, ..] => topic.Position < e.Topics.Length ? new ScVal(e.Topics[topic.Position]) : null,
            [_, Member field, ..] => FieldOf(e, named, field.Name),
            _ => null,
        };
        var taken = steps[0] is Member { Name: Value } ? 1 : 2;
        for (var next = taken; next < steps.Length && part is not null; next++)
        {
            part = steps[next].Within(part);
        }

        return part?.Kind == ScValKind.Invalid ? null : part;
    }

    /// <summary>Paths are equal when they name the same part, as <c>amount</c> and <c>fields.amount</c> do.</summary>
    public bool Equals(EventPath? other) => other is not null && steps.SequenceEqual(other.steps);

    public override bool Equals(object? obj) => Equals(obj as EventPath);

    public override int GetHashCode() => HashCode.Combine(steps.Length, steps[^1]);

    public override string ToString() => Text;

    /// <summary>A transfer has its members whatever its spec calls them, and also where it has no named fields.</summary>
    private static ScVal? FieldOf(ChainEvent e, NamedEvent? named, string name) =>
        named?.Fields.FirstOrDefault(given => given.Key == name).Value
        ?? TokenMovement.Read(e, networkPassphrase: null)?.MemberNamed(name);

    private static List<Step> ReadSteps(string text)
    {
        var rest = text.AsSpan();
        List<Step> steps = [ReadMember(text, ref rest)];
        while (rest is [var mark, .. var after])
        {
            rest = after;
            steps.Add(
                mark switch
                {
                    '.' => ReadMember(text, ref rest),
                    '[' => ReadItem(text, ref rest),
                    _ => throw Bad(text, $"'{mark}' cannot stand in it"),
                }
            );
        }

        return steps;
    }

    private static Member ReadMember(string text, ref ReadOnlySpan<char> rest)
    {
        var length = 0;
        while (length < rest.Length && (char.IsLetterOrDigit(rest[length]) || rest[length] is '_' or '-'))
        {
            length++;
        }

        if (length == 0)
        {
            throw Bad(text, rest.IsEmpty ? "a name is missing at its end" : $"a name is missing before '{rest[0]}'");
        }

        var member = new Member(rest[..length].ToString());
        rest = rest[length..];
        return member;
    }

    private static Item ReadItem(string text, ref ReadOnlySpan<char> rest)
    {
        var end = rest.IndexOf(']');
        if (end < 0 || !int.TryParse(rest[..end], NumberStyles.None, CultureInfo.InvariantCulture, out var position))
        {
            throw Bad(text, "'[' needs a position from 0 and a ']' after it");
        }

        rest = rest[(end + 1)..];
        return new(position);
    }

    private static FormatException Bad(string text, string fault) =>
        new($"'{ScValParser.Excerpt(text)}' is no path: {fault}; write one such as {Examples}");

    /// <summary>Whether the plain form shows this map as an object, and not as a list of pairs.</summary>
    private static bool IsObject(ScVal map)
    {
        var body = new XdrReader(map.Raw.Bytes[sizeof(uint)..]);
        var count = body.ReadBool() ? body.ReadCount() : 0;
        return PlainForm.HasDistinctTextKeys(body, count);
    }

    private abstract record Step
    {
        public abstract ScVal? Within(ScVal whole);
    }

    private sealed record Member(string Name) : Step
    {
        public override ScVal? Within(ScVal whole) =>
            whole.Kind == ScValKind.Map && IsObject(whole) ? whole.Find(Encoding.UTF8.GetBytes(Name)) : null;
    }

    private sealed record Item(int Position) : Step
    {
        public override ScVal? Within(ScVal whole)
        {
            var parts = whole.Children;
            if (whole.Kind == ScValKind.Vec)
            {
                return Position < parts.Length ? parts[Position] : null;
            }

            var isPair = Position < parts.Length / 2 && !IsObject(whole);
            return isPair ? ScVal.Vec(parts[2 * Position], parts[(2 * Position) + 1]) : null;
        }
    }
}
