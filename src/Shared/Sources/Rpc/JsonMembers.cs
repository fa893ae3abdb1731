using System.Globalization;
using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// Reads replies whose members come and go, and change between number and string, from one version to the next.
/// </summary>
internal static class JsonMembers
{
    /// <summary>The member, unless it is absent or <c>null</c>, or this is no object.</summary>
    public static JsonElement? Member(this JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object
        && json.TryGetProperty(name, out var member)
        && member.ValueKind != JsonValueKind.Null
            ? member
            : null;

    public static long? AsInteger(this JsonElement json) =>
        json.ValueKind switch
        {
            JsonValueKind.Number when json.TryGetInt64(out var number) => number,
            JsonValueKind.String
                when long.TryParse(
                    json.GetString(),
                    NumberStyles.AllowLeadingSign,
                    CultureInfo.InvariantCulture,
                    out var number
                ) => number,
            _ => null,
        };

    public static uint? AsLedger(this JsonElement json) =>
        json.AsInteger() is >= 0 and <= EventId.MaxLedger and var ledger ? (uint)ledger : null;
}
