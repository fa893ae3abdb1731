using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using static Ingestor.Tests.Stellar.LedgerMeta.MadeLedger;
using static Ingestor.Tests.Stellar.LedgerMeta.WholeLedgers;

namespace Ingestor.Tests.Stellar.LedgerMeta;

/// <summary>Bytes that are not a whole and true ledger are refused, with the cause.</summary>
public sealed class BadLedgerTests
{
    private const string Busy = "pubnet-63092989";

    private static LedgerQuestion Everything => AllEvents with { Calls = Selection.Everything };

    [Fact]
    public void A_header_must_have_its_hash()
    {
        var made = new MadeLedger();
        var link = HashOf("before"u8).ToArray();

        Assert.Contains(
            "does not have the hash",
            Refusal(Garbled(made.ToBytes(), link), AllEvents with { Events = null })
        );
        Assert.Throws<BadLedgerException>(() => LedgerMetaReader.ReadHeaderEntry(Garbled(made.HeaderEntry(), link)));
        Assert.Throws<BadLedgerException>(() => LedgerMetaReader.ReadHeaderEntry([.. made.HeaderEntry(), 0, 0, 0, 0]));
    }

    [Fact]
    public void Results_must_have_the_hash_in_the_header()
    {
        var garbled = Garbled(new MadeLedger().ToBytes(), HashOf("transaction"u8).ToArray());

        Assert.Contains("results do not have the hash in its header", Refusal(garbled, AllEvents));
        Assert.Contains("results do not have the hash", Refusal(Recorded("loadtest-95"), AllEvents));
    }

    [Fact]
    public void An_event_that_is_garbled_into_another_contracts_is_not_just_left_out() =>
        Assert.Contains(
            "the events of transaction 1 do not have the hash",
            Refusal(Garbled(new MadeLedger().ToBytes(), Contract.ToArray()), EventsOf(Contract))
        );

    [Fact]
    public void A_wasm_must_have_its_hash() =>
        Assert.Contains("Wasm", Refusal(GarbleAll(Recorded("coretest-10"), "contractspecv0"u8), AllEvents));

    [Fact]
    public void Calls_need_every_envelope_to_match_a_result()
    {
        var ledger = Recorded(Busy);
        var called = LedgerMetaReader.Read(ledger, Everything).Calls[0].Target.Contract!.Value;
        var ofOne = AllEvents with { Calls = new(new([called])) };

        Assert.Contains("another network", Refusal(ledger, Everything with { Passphrase = "Another" }));
        Assert.Contains("do not have the hashes in its results", Refusal(Garbled(ledger, called.ToArray()), ofOne));
    }

    [Fact]
    public void A_later_protocol_or_an_unknown_arm_says_to_upgrade()
    {
        var later = new MadeLedger { Protocol = 31 };
        var sound = new MadeLedger().ToBytes();
        var topicKind = sound.AsSpan().IndexOf("tick"u8) - 8;

        Assert.Matches("protocol 31.*upgrade", Refusal(later.ToBytes(), EventsOf(Absent)));
        Assert.Equal(31, LedgerMetaReader.ReadHeaderEntry(later.HeaderEntry()).Protocol);
        Assert.Matches("LedgerCloseMeta kind 3.*upgrade", Refusal(WithWord(sound, 0, 3), AllEvents));
        Assert.Matches("ScVal kind 99.*upgrade", Refusal(WithWord(sound, topicKind, 99), AllEvents));
        Assert.Matches(
            "kind 5.*upgrade",
            Refusal(new MadeLedger { ValueExtension = [0, 0, 0, 5] }.ToBytes(), AllEvents)
        );
        Assert.DoesNotContain("upgrade", Refusal(sound[..^4], AllEvents));
    }

    [Theory]
    // Reconciliations of protocol 23.
    [InlineData(true, 23, "mint a usd|burn b usd|tick", "tick", null)]
    [InlineData(true, 24, "burn a usd", null, null)]
    [InlineData(false, 25, "mint a usd|tick", "tick", null)]
    [InlineData(false, 22, "mint a usd|tick", "tick", "tick")]
    [InlineData(false, 23, "tick|mint a usd", "tick", "tick")]
    [InlineData(false, 24, "transfer a usd|tick", "tick", null)]
    // The asset contract's events from before protocol 23.
    [InlineData(true, 22, "tick|mint a usd", "tick|mint admin a usd", "tick|mint admin a usd")]
    [InlineData(true, 23, "burn a usd", "transfer a issuer usd", "transfer a issuer usd")]
    [InlineData(true, 20, "set_authorized a usd", "set_authorized admin a usd", null)]
    [InlineData(false, 24, "mint a usd", "mint admin a usd", "mint admin a usd")]
    [InlineData(false, 22, "mint b usd", "mint admin a usd", "mint admin a usd")]
    [InlineData(false, 22, "mint a eur", "mint admin a usd", "mint admin a usd")]
    [InlineData(false, 22, "tock|mint a usd", "tick|mint admin a usd", "tick|mint admin a usd")]
    [InlineData(false, 22, "mint a usd", "mint admin a usd|tick", "mint admin a usd|tick")]
    [InlineData(false, 22, "mint a usd", "mint admin a usd", "mint other a usd")]
    [InlineData(false, 22, "tock", "tick", null)]
    public void Events_may_differ_from_their_hash_only_as_core_changes_them(
        bool isAccepted,
        uint protocol,
        string events,
        string? hashed,
        string? diagnostics
    )
    {
        static byte[][] EventsIn(string? list) => [.. (list?.Split('|') ?? []).Select(topics => Event(topics))];
        var made = new MadeLedger
        {
            Protocol = protocol,
            Events = EventsIn(events),
            Hashed = EventsIn(hashed),
            Diagnostics = EventsIn(diagnostics),
        };

        if (isAccepted)
        {
            Assert.Equal(made.Events.Length, LedgerMetaReader.Read(made.ToBytes(), AllEvents).Events.Count);
        }
        else
        {
            Assert.Contains("the events of transaction 1", Refusal(made.ToBytes(), AllEvents));
        }
    }

    [Fact]
    public void A_rewritten_event_must_keep_its_amount()
    {
        byte[][] original = [Event("mint admin a usd", value: 7)];
        var made = new MadeLedger
        {
            Protocol = 22,
            Events = [Event("mint a usd", value: 8)],
            Hashed = original,
            Diagnostics = original,
        };

        Assert.Contains("the events of transaction 1", Refusal(made.ToBytes(), AllEvents));
    }

    [Theory]
    [InlineData(Busy)]
    [InlineData("pubnet-53312000")]
    [InlineData("pubnet-30000000")]
    public void A_ledger_that_is_cut_or_ends_in_zeros_never_passes_for_one_without_events(string name)
    {
        var ledger = Recorded(name);
        var question = EventsOf(Absent);
        var random = new Random(1);
        var transactionEnds = RecordedLedgers
            .Transactions(name)
            .Select(transaction => ledger.AsSpan().IndexOf(transaction.Meta) + transaction.Meta.Length);
        var nearEnds = transactionEnds
            .TakeLast(12)
            .SelectMany(end => Enumerable.Range(0, 12).Select(words => end + (4 * words)));
        var anywhere = Enumerable.Range(0, 100).Select(_ => 4 * random.Next(ledger.Length / 4));
        var nearLast = Enumerable.Range(1, 100).Select(bytes => ledger.Length - bytes);
        foreach (var length in nearEnds.Concat(anywhere).Concat(nearLast).Where(length => length < ledger.Length))
        {
            Assert.Throws<BadLedgerException>(() => LedgerMetaReader.Read(ledger.AsSpan(0, length), question));
        }

        Refusal([.. ledger[..^2000], .. new byte[2000]], question);
        Assert.Contains("trailing", Refusal([.. ledger, 0, 0, 0, 0], question));
    }

    [Fact]
    public void Damage_inside_a_busy_ledger_is_noticed_only_where_it_is_walked()
    {
        var ledger = Recorded(Busy);
        var present = LedgerMetaReader.Read(ledger, AllEvents).Events[0].Contract!.Value;
        ledger.AsSpan(ledger.Length / 2, 4000).Fill(0xff);

        Assert.Empty(LedgerMetaReader.Read(ledger, EventsOf(Absent)).Events);
        Refusal(ledger, EventsOf(present));
        Refusal(ledger, AllEvents);
    }

    [Fact]
    public void The_end_of_another_ledger_is_noticed_only_where_it_is_walked()
    {
        byte[] spliced = [.. Recorded(Busy), .. Recorded("pubnet-63092990")];

        Assert.Empty(LedgerMetaReader.Read(spliced, EventsOf(Absent)).Events);
        Assert.Contains("trailing", Refusal(spliced, AllEvents));
    }

    [Fact]
    public void A_batch_must_hold_the_ledgers_that_it_claims_and_no_more()
    {
        const uint First = 63092988;
        var one = Recorded($"pubnet-{First}");
        var two = Recorded($"pubnet-{First + 1}");

        Assert.Contains("ends", BatchRefusal([0, 0, 0, 1]));
        Assert.Contains("to hold 0", BatchRefusal(Batch(First, First - 1)));
        Assert.Contains("to hold 1", BatchRefusal(Batch(First, First + 1, one)));
        Assert.Contains($"in the place of {First}", BatchRefusal(Batch(First, First + 1, two, one)));
        Assert.Contains($"in the place of {First + 1}", BatchRefusal(Batch(First, First + 1, one, one)));
        Assert.Contains("trailing", BatchRefusal([.. Batch(First, First, one), .. two[..1000]]));
        BatchRefusal(Batch(First, First + 1, one, []));
        BatchRefusal(Batch(First, First + 1, one[..^400], two));
        BatchRefusal(Batch(First, First + 1, one[..^4], two));

        static string BatchRefusal(byte[] batch) =>
            Assert
                .Throws<BadLedgerException>(() =>
                    LedgerMetaReader.ReadBatch(batch, LedgerRange.Everything, EventsOf(Absent))
                )
                .Message;
    }

    [Fact]
    public void Fuzzed_ledgers_are_refused_cheaply_or_keep_the_events_of_their_invocations()
    {
        var random = new RandomValues(seed: 8);
        string[] names = ["testnet-982180", "coretest-10", "coretest-11", "coretest-17", "pubnet-16154623"];
        var runs = Math.Max(1000, RandomValues.FuzzIterations / 20);
        var refused = 0;
        foreach (var name in names)
        {
            var batch = RecordedLedgers.Batch(name);
            var question = Everything with { Passphrase = RecordedLedgers.PassphraseOf(name) };
            var original = Covered(LedgerMetaReader.ReadBatch(batch, LedgerRange.Everything, question)[0]);
            for (var run = 0; run < runs; run++)
            {
                var damaged = random.Mutate(batch);
                var before = GC.GetAllocatedBytesForCurrentThread();
                try
                {
                    var read = LedgerMetaReader.ReadBatch(damaged, LedgerRange.Everything, question);
                    Assert.Equal(original, Covered(Assert.Single(read)));
                }
                catch (BadLedgerException)
                {
                    refused++;
                }

                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500_000);
            }
        }

        Assert.InRange(refused, runs * names.Length / 2, (runs * names.Length) - 100);

        static List<string> Covered(LedgerContents ledger) =>
            [
                ledger.Header.ToString(),
                .. ledger.Calls.Select(call => $"{call.Id} {call.Hash} {call.Successful} {call.Target}"),
                .. ledger.Events.Where(e => ledger.Calls.Any(call => call.Id.Toid == e.Id.Toid)).Lines(),
            ];
    }

    private static byte[] GarbleAll(byte[] ledger, ReadOnlySpan<byte> part)
    {
        while (ledger.AsSpan().IndexOf(part) >= 0)
        {
            ledger = Garbled(ledger, part);
        }

        return ledger;
    }
}
