using Ingestor.Stellar;

namespace Ingestor.Queries;

/// <summary>How a caller wants events shown.</summary>
/// <param name="Form">The form of <c>decoded</c>, or <c>null</c> for none.</param>
/// <param name="Fields">The members to keep, or <c>null</c> for all.</param>
internal sealed record EventView(ScValForm? Form, IReadOnlySet<string>? Fields = null)
{
    public static EventView Default { get; } = new(ScValForm.XdrJson);

    /// <summary>
    /// Names in <c>fields</c> that are no member are ignored, so that a client can ask for one that a later release
    /// adds.
    /// </summary>
    public static EventView Read(QueryParameters parameters)
    {
        var decoding = parameters.Choice(
            "decode",
            ("xdr-json", new Decoding(ScValForm.XdrJson)),
            ("plain", new Decoding(ScValForm.Plain)),
            ("itf", new Decoding(ScValForm.Itf)),
            ("none", new Decoding(Form: null))
        );
        var form = decoding is { } chosen ? chosen.Form : Default.Form;
        return new(form, parameters.List("fields")?.ToHashSet(StringComparer.OrdinalIgnoreCase));
    }

    public bool Shows(string member) => Fields is null || Fields.Contains(member);

    /// <summary>Tells <c>decode=none</c> from no <c>decode</c> at all.</summary>
    private readonly record struct Decoding(ScValForm? Form);
}
