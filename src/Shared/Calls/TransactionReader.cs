using System.Buffers;
using System.Text;
using System.Text.Json;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// Finds the call in a transaction's XDR-JSON. What it cannot understand is noted and kept, so that no transaction
/// stops ingestion.
/// </summary>
internal sealed class TransactionReader
{
    private static readonly string[] Deployments = ["create_contract", "create_contract_v2", "upload_contract_wasm"];

    private readonly List<string> troubles = [];

    private TransactionReader() { }

    /// <summary>The call, or <c>null</c> if the transaction makes none of these contracts.</summary>
    public static ChainEvent? Read(JsonElement transaction, EventId id, long closedAt, ContractSet? contracts) =>
        new TransactionReader().ReadCall(transaction, id, closedAt, contracts);

    private static JsonElement? Find(JsonElement? json, string path) =>
        path.Split('.').Aggregate(json, (parent, name) => parent?.Member(name));

    private static JsonElement Need(JsonElement? json, string path) =>
        Find(json, path) ?? throw new FormatException($"{path} is missing");

    private static List<T> Each<T>(JsonElement list, Func<JsonElement, T> read) =>
        [.. list.EnumerateArray().Select(read)];

    private static ScVal ReadValue(JsonElement json) => new(new RawXdr(ScValParser.FromXdrJson(json)));

    private static JsonElement InnerTransaction(JsonElement envelope) =>
        Find(envelope, "tx.tx")
        ?? Find(envelope, "tx_fee_bump.tx.inner_tx.tx.tx")
        ?? Find(envelope, "tx_v0.tx")
        ?? throw new FormatException("its kind is unknown");

    // A Soroban transaction has one operation.
    private static Invocation? FindInvocation(JsonElement envelope)
    {
        var inner = InnerTransaction(envelope);
        var operation = Need(inner, "operations")
            .EnumerateArray()
            .Select(operation => Find(operation, "body.invoke_host_function"))
            .FirstOrDefault(body => body is not null);
        if (
            operation is null
            || Array.Exists(Deployments, kind => Need(operation, "host_function").Member(kind) is not null)
        )
        {
            return null;
        }

        var call = Need(operation, "host_function.invoke_contract");
        return StrKey.TryParseContract(Need(call, "contract_address").GetString(), out var contract)
            ? new(contract, inner, call)
            : throw new FormatException("contract_address is no contract");
    }

    private static DataKey ReadKey(JsonElement data) =>
        new(
            ScAddress.TryParse(Need(data, "contract").GetString(), out var owner)
                ? owner
                : throw new FormatException("a key's contract is no address"),
            Need(data, "durability").GetString() switch
            {
                "temporary" => true,
                "persistent" => false,
                _ => throw new FormatException("a key's durability is unknown"),
            },
            ReadValue(Need(data, "key"))
        );

    private static List<FootprintKey> ReadKeys(JsonElement keys) =>
        Each(keys, key =>
            key.Member("contract_data") is { } data ? new FootprintKey(ReadKey(data), null) : new(null, Compact(key))
        );

    private static JsonElement Meta(JsonElement transaction) =>
        Find(transaction, "resultMetaJson.v4")
        ?? Find(transaction, "resultMetaJson.v3")
        ?? throw new FormatException("the meta is neither v3 nor v4");

    private static List<DataChange> ReadChanges(JsonElement meta)
    {
        var (before, written) = (new Dictionary<DataKey, ScVal>(), new OrderedDictionary<DataKey, ScVal?>());
        foreach (
            var step in Need(meta, "operations")
                .EnumerateArray()
                .SelectMany(operation => Need(operation, "changes").EnumerateArray())
                .SelectMany(change => change.EnumerateObject())
        )
        {
            if (Find(step.Value, step.Name == "removed" ? "contract_data" : "data.contract_data") is not { } data)
            {
                continue;
            }

            var (key, value) = (ReadKey(data), step.Name == "removed" ? null : ReadValue(Need(data, "val")));
            if (step.Name is "created" or "updated" or "removed")
            {
                written[key] = value;
            }
            else if (step.Name is not ("state" or "restored"))
            {
                throw new FormatException($"a change's kind '{ScValParser.Excerpt(step.Name)}' is unknown");
            }
            else if (!written.ContainsKey(key))
            {
                // A restored entry stands in for the state before. With nothing after it, it was not changed.
                before.TryAdd(key, value!);
            }
        }

        return
        [
            .. written.Select(entry => new DataChange(entry.Key, before.GetValueOrDefault(entry.Key), entry.Value)),
        ];
    }

    private static byte[] ReadInnerHash(JsonElement transaction)
    {
        var pair = Find(transaction, "resultJson.result.tx_fee_bump_inner_success")
            ?? Need(transaction, "resultJson.result.tx_fee_bump_inner_failed");
        return Hash32.TryParseHex(Need(pair, "transaction_hash").GetString(), out var hash)
            ? hash.ToArray()
            : throw new FormatException("it is no hash");
    }

    // Without the node's blanks, so that an audit at another node finds the same bytes.
    private static string Compact(JsonElement json)
    {
        var text = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(text, new JsonWriterOptions { MaxDepth = ScValJson.MaxJsonDepth }))
        {
            json.WriteTo(writer);
        }

        return Encoding.UTF8.GetString(text.WrittenSpan);
    }

    private ChainEvent? ReadCall(JsonElement transaction, EventId id, long closedAt, ContractSet? contracts)
    {
        var envelope = transaction.Member("envelopeJson") ?? throw TooOld("transactions as JSON");
        var invocation = Try("envelope", () => FindInvocation(envelope));

        // An envelope that cannot be read may still be a call of a watched contract, if it names one.
        var contract = invocation?.Contract ?? (troubles.Count > 0 ? NamedIn(envelope.GetRawText(), contracts) : null);
        if (
            contract is { } called ? contracts?.Contains(called) == false : troubles.Count == 0 || contracts is not null
        )
        {
            return null;
        }

        var successful = transaction.Member("status")?.GetString() switch
        {
            "SUCCESS" => true,
            "FAILED" => false,
            _ => throw new FormatException("a transaction's status is unknown"),
        };
        var method = Try("method", () =>
            new XdrWriter()
                .Kind(ScValKind.Symbol)
                .Variable(XdrJsonText.Unescape(Need(invocation?.Call, "function_name").GetString()!))
                .ToArray()
        );
        var innerHash = envelope.Member("tx_fee_bump") is null
            ? null
            : Try("inner hash", () => ReadInnerHash(transaction));
        var details = new CallDetails(
            Try("args", () => Each(Need(invocation?.Call, "args"), ReadValue)),
            successful
                ? Try("return value", () => ReadValue(Need(Meta(transaction), "soroban_meta.return_value")))
                : null,
            Try("footprint", () =>
                new Footprint(
                    ReadKeys(Need(invocation?.Transaction, "ext.v1.resources.footprint.read_only")),
                    ReadKeys(Need(invocation?.Transaction, "ext.v1.resources.footprint.read_write"))
                )
            ),
            successful ? Try("changes", () => ReadChanges(Meta(transaction))) : [],
            troubles.Count == 0
                ? null
                : new(string.Join("; ", invocation is null ? troubles[..1] : troubles), transaction.GetRawText())
        );
        return new ChainEvent
        {
            Id = id,
            Type = EventType.Call,
            ClosedAt = closedAt,
            Contract = contract,
            TxHash = Hash32.TryParseHex(transaction.Member("txHash")?.GetString(), out var hash)
                ? hash
                : throw TooOld("transactions' hashes"),
            Successful = successful,
            Topics = innerHash is null ? [new(method)] : [new(method), new(innerHash)],
            Value = new(details.ToBytes()),
        };

        static Hash32? NamedIn(string text, ContractSet? contracts) =>
            contracts
                ?.Ids.Where(id => text.Contains(StrKey.Contract(id), StringComparison.Ordinal))
                .Select(id => (Hash32?)id)
                .FirstOrDefault();

        static RpcException TooOld(string what) =>
            new($"it does not give {what}, which TRACK_CALLS needs; upgrade it to stellar-rpc v22 or later")
            {
                IsTransient = false,
            };
    }

    private T? Try<T>(string part, Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (Exception wrong) when (wrong is FormatException or InvalidOperationException)
        {
            troubles.Add($"{part}: {(wrong is FormatException ? wrong.Message : "it has an unknown shape")}");
            return null;
        }
    }

    private sealed record Invocation(Hash32 Contract, JsonElement Transaction, JsonElement Call);
}
