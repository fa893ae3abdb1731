using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>
/// A transaction's envelope, result and meta as XDR-JSON: meta v3 and the older numbers up to v22, and v4 after.
/// </summary>
internal sealed class TransactionJson(SimTransaction transaction, uint ledger, RpcVersion version)
{
    private static readonly string NoHash = new('0', 64);
    private static readonly JsonText Signatures = List(Fields(("hint", NoHash[..8]), ("signature", NoHash + NoHash)));

    private readonly TransactionParts parts = new(transaction, version);

    public IEnumerable<(string, JsonText)> Members()
    {
        yield return ("envelopeJson", Envelope());
        yield return ("resultJson", Result());
        yield return ("resultMetaJson", parts.IsCurrent ? MetaV4() : MetaV3());
        if (parts.IsCurrent)
        {
            yield return (
                "events",
                Fields(
                    ("transactionEventsJson", FeeEvents()),
                    ("contractEventsJson", List(parts.AppliedOperations.Select(EventsOf)))
                )
            );
        }
    }

    private JsonText Envelope()
    {
        var body = transaction.Call is { } call
            ? At(
                "invoke_host_function",
                Fields(("host_function", At("invoke_contract", Invocation(call))), ("auth", List()))
            )
            : At("payment", Fields(("destination", transaction.Source), ("asset", "native"), ("amount", Int64(1))));
        var inner = At(
            "tx",
            Signed(
                ("source_account", transaction.Source),
                ("fee", 100),
                ("seq_num", Int64(transaction.SequenceNumber ?? ledger)),
                ("cond", "none"),
                ("memo", "none"),
                ("operations", List(parts.Operations.Select(_ => Fields(("source_account", Null), ("body", body))))),
                ("ext", transaction.Call is null ? "v0" : Resources(transaction.Call))
            )
        );
        return transaction.FeeBump
            ? At(
                "tx_fee_bump",
                Signed(
                    ("fee_source", TransactionParts.Sponsor),
                    ("fee", Int64(200)),
                    ("inner_tx", inner),
                    ("ext", "v0")
                )
            )
            : inner;

        static JsonText Signed(params (string, JsonText)[] fields) =>
            Fields(("tx", Fields(fields)), ("signatures", Signatures));
    }

    private JsonText Invocation(SimCall call) =>
        Fields(
            ("contract_address", call.ContractId),
            ("function_name", call.Method),
            ("args", List(call.Args.Select(Value)))
        );

    private JsonText Resources(SimCall call)
    {
        var footprint = Fields(
            ("read_only", List(call.ReadOnly.Select(key => key.Json(version)))),
            ("read_write", List(call.ReadWrite.Select(key => key.Json(version))))
        );
        var archived = parts.ArchivedEntries.Select(index => (JsonText)index).ToList();
        return At(
            "v1",
            Fields(
                ("ext", archived.Count > 0 ? At("v1.archived_soroban_entries", List(archived)) : "v0"),
                (
                    "resources",
                    Fields(
                        ("footprint", footprint),
                        ("instructions", 1_000_000),
                        (parts.IsCurrent ? "disk_read_bytes" : "read_bytes", 0),
                        ("write_bytes", 256)
                    )
                ),
                ("resource_fee", Int64(50))
            )
        );
    }

    private JsonText Result()
    {
        var operation = transaction.Call is null
            ? At("payment", transaction.Successful ? "success" : "underfunded")
            : At("invoke_host_function", transaction.Successful ? At("success", InvocationHash()) : "trapped");
        var inner = Charged(
            At(
                transaction.Successful ? "tx_success" : "tx_failed",
                List(parts.Operations.Select(_ => At("op_inner", operation)))
            )
        );
        return transaction.FeeBump
            ? Charged(
                At(
                    transaction.Successful ? "tx_fee_bump_inner_success" : "tx_fee_bump_inner_failed",
                    Fields(("transaction_hash", transaction.InnerHash), ("result", inner))
                )
            )
            : inner;

        JsonText Charged(JsonText result) => Fields(("fee_charged", Int64(100)), ("result", result), ("ext", "v0"));
    }

    private string InvocationHash() =>
        Convert.ToHexStringLower(new TransactionXdr(transaction, ledger, version).InvocationHash());

    private JsonText MetaV3() =>
        At(
            "v3",
            Fields(
                ("ext", "v0"),
                ("tx_changes_before", List()),
                ("operations", List(parts.AppliedOperations.Select(_ => At("changes", Changes())))),
                ("tx_changes_after", List()),
                (
                    "soroban_meta",
                    transaction.Call is not { } call
                        ? Null
                        : Fields(
                            ("ext", FeesCharged()),
                            ("events", transaction.Successful ? EventsOf(0) : List()),
                            ("return_value", Value(transaction.Successful ? call.ReturnValue : Val.Bool(false))),
                            ("diagnostic_events", List())
                        )
                )
            )
        );

    private JsonText MetaV4() =>
        At(
            "v4",
            Fields(
                ("ext", "v0"),
                ("tx_changes_before", List()),
                (
                    "operations",
                    List(
                        parts.AppliedOperations.Select(operation =>
                            Fields(("ext", "v0"), ("changes", Changes()), ("events", EventsOf(operation)))
                        )
                    )
                ),
                ("tx_changes_after", List()),
                (
                    "soroban_meta",
                    transaction.Call is not { } call
                        ? Null
                        : Fields(
                            ("ext", FeesCharged()),
                            ("return_value", transaction.Successful ? Value(call.ReturnValue) : Null)
                        )
                ),
                ("events", FeeEvents()),
                ("diagnostic_events", List())
            )
        );

    private JsonText FeesCharged() =>
        At(
            "v1",
            Fields(
                ("ext", "v0"),
                ("total_non_refundable_resource_fee_charged", Int64(40)),
                ("total_refundable_resource_fee_charged", Int64(10)),
                ("rent_fee_charged", Int64(0))
            )
        );

    private JsonText Changes() => List(parts.Steps.Select(Step));

    private JsonText Step(ChangeStep step) =>
        step switch
        {
            ChangeStep.Entry entry => Entry(
                $"{entry.Kind}".ToLowerInvariant(),
                entry.Key.EntryJson(entry.Value, version)
            ),
            ChangeStep.Removal removal => At("removed", removal.Key.Json(version)),
            ChangeStep.NewTimeToLive timeToLive => Entry("created", TimeToLive(timeToLive.KeyHash)),
            _ => throw new ArgumentOutOfRangeException(nameof(step)),
        };

    private JsonText TimeToLive(byte[] keyHash) =>
        At(
            "ttl",
            Fields(
                ("key_hash", Convert.ToHexStringLower(keyHash)),
                ("live_until_ledger_seq", ledger + ChangeStep.NewTimeToLive.Ledgers)
            )
        );

    private JsonText Entry(string step, JsonText data) =>
        At(step, Fields(("last_modified_ledger_seq", ledger), ("data", data), ("ext", "v0")));

    private JsonText EventsOf(int operation) => List(parts.EventsOf(operation).Select(Event));

    private JsonText FeeEvents() => List(parts.FeeEvents.Select(FeeEvent));

    private JsonText FeeEvent(SimEvent emitted)
    {
        var stage = emitted.Stage switch
        {
            EventStage.BeforeAllTransactions => "before_all_txs",
            EventStage.AfterTransaction => "after_tx",
            _ => "after_all_txs",
        };
        return Fields(("stage", stage), ("event", Event(emitted)));
    }

    private JsonText Event(SimEvent emitted) =>
        Fields(
            ("ext", "v0"),
            (
                "contract_id",
                parts.IsCurrent || emitted.ContractId is null
                    ? emitted.ContractId
                    : Convert.ToHexStringLower(Addresses.Payload(emitted.ContractId))
            ),
            ("type_", emitted.Type),
            ("body", At("v0", Fields(("topics", List(emitted.Topics.Select(Value))), ("data", Value(emitted.Value)))))
        );

    private JsonText Value(Val value) => Of(value, version);

    private JsonText Int64(long value) => parts.IsCurrent ? (JsonText)$"{value}" : (JsonText)value;
}
