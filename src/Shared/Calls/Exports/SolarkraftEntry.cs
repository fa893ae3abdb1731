using System.Globalization;
using System.Text.Json;
using Ingestor.Calls.Tags;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Calls.Exports;

/// <summary>A call as a file in Solarkraft's store.</summary>
internal static class SolarkraftEntry
{
    private static readonly string[] Durabilities = ["instance", "persistent", "temporary"];

    /// <param name="kind"><c>entry</c> or <c>verification</c>.</param>
    public static string PathOf(ChainEvent call, string kind) =>
        string.Create(CultureInfo.InvariantCulture, $".stor/{call.ContractId}/{call.Ledger}/{kind}-{call.TxHash}.json");

    public static void Write(Utf8JsonWriter json, Call call)
    {
        var (e, details, verdict) = call;
        var contract = e.ContractId!;
        var changes = details.Changes ?? [];
        var before = StorageOf(changes, change => change.Before);
        var after = StorageOf(changes, change => change.After);
        json.WriteStartObject();
        json.WriteNumber("height", e.Ledger);
        json.WriteNumber("timestamp", e.ClosedAt);
        json.WriteString("txHash", e.TxHash.ToString());
        json.WriteBoolean("txSuccess", e.Successful);
        json.WriteString("contractId", contract);
        json.WriteString("method", e.Name ?? "");
        json.WriteArray("methodArgs", details.Args ?? [], NativeForm.Write);
        json.WritePropertyName("returnValue");
        NativeForm.Write(json, e.Successful == true ? details.ReturnValue ?? ScVal.Void : ScVal.Bool(false));
        WriteFields(json, "oldFields", before[contract]);
        WriteFields(json, "fields", after[contract]);
        WriteStorage(json, "oldStorage", before);
        WriteStorage(json, "storage", after);
        json.WritePropertyName("typeHints");
        json.WriteRawValue("""{"methods":{},"variables":{}}"""u8);
        json.WriteNumber(
            "verificationStatus",
            verdict.Tag switch
            {
                Tag.Verified => 0,
                Tag.Failed => 1,
                _ => 2,
            }
        );
        if (details.Undecoded is { } undecoded)
        {
            json.WriteString("decodeError", undecoded.Cause);
        }

        json.WriteEndObject();
    }

    /// <summary>The entries that exist on one side of the changes, by contract.</summary>
    private static ILookup<string, Part> StorageOf(IEnumerable<DataChange> changes, Func<DataChange, ScVal?> side) =>
        changes
            .Where(change => side(change) is not null)
            .ToLookup(
                change => change.Key.Owner.ToString(),
                change =>
                    side(change) is { Kind: ScValKind.ContractInstance } instance
                        ? new Part(Durabilities[0], ItemsOf(instance))
                        : new Part(change.Key.Durability, [(change.Key.Key, side(change)!)])
            );

    // What follows an instance's executable is the body of a map.
    private static IEnumerable<(ScVal, ScVal)> ItemsOf(ScVal instance)
    {
        var reader = new XdrReader(instance.Xdr.Span[sizeof(uint)..]);
        ContractExecutable.Read(ref reader);
        return NativeForm.EntriesOf(
            ScVal.FromXdr(new XdrWriter().Kind(ScValKind.Map).Fixed(reader.Remaining).ToArray())
        );
    }

    private static IEnumerable<(ScVal, ScVal)> EntriesOf(IEnumerable<Part> parts, string durability) =>
        parts.Where(part => part.Durability == durability).SelectMany(part => part.Entries);

    private static void WriteFields(Utf8JsonWriter json, string name, IEnumerable<Part> parts) =>
        json.WriteArray(name, NativeForm.ByKey(EntriesOf(parts, Durabilities[0])), (json, field) =>
        {
            json.WriteStartArray();
            json.WriteStringValue(field.Key);
            NativeForm.Write(json, field.Value);
            json.WriteEndArray();
        });

    private static void WriteStorage(Utf8JsonWriter json, string name, ILookup<string, Part> storage)
    {
        json.WriteStartObject(name);
        foreach (var parts in storage)
        {
            json.WriteStartObject(parts.Key);
            foreach (var durability in Durabilities)
            {
                json.WritePropertyName(durability);
                NativeForm.WriteObject(json, EntriesOf(parts, durability));
            }

            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    private sealed record Part(string Durability, IEnumerable<(ScVal Key, ScVal Value)> Entries);
}
