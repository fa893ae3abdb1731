using System.Text.Json.Nodes;
using Ingestor.Calls;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Stellar.LedgerMeta.WholeLedgers;

namespace Ingestor.Tests.Stellar.LedgerMeta;

/// <summary>What is taken from sound ledgers.</summary>
public sealed class LedgerReadingTests
{
    private const string Key = "1111111111111111 1111111111111111 1111111111111111 1111111111111111";
    private const string Signature = "00000000" + Key + "00000004 22222222";

    [Fact]
    public void Every_recorded_ledger_gives_its_expected_events_and_they_outlive_the_buffer()
    {
        var total = 0;
        foreach (var name in RecordedLedgers.Names())
        {
            var ledger = Sound(name);
            var contents = LedgerMetaReader.Read(ledger, AllEvents);
            Array.Clear(ledger);

            Assert.Equal(Expected(name).Lines(), contents.Events.Lines());
            Assert.Equal(name is "pubnet-16154623" or "pubnet-53312000" or "loadtest-95", contents.IsOlderExport);
            total += contents.Events.Count;
        }

        Assert.Equal(12_665, total);
    }

    [Fact]
    public void A_selection_gives_exactly_its_own_events_whether_the_ledger_is_searched_or_walked()
    {
        var anywhere = Expected("pubnet-63092982").Select(e => e.Contract!.Value).Distinct().ToList();
        var transfers = TopicSet.Of([TopicPattern.Parse("transfer,**")]);
        Selection[] selections =
        [
            .. anywhere.TakeLast(6).Append(Absent).Select(contract => new Selection(new([contract]))),
            new(new(anywhere.TakeLast(8))),
            new(new(anywhere.Skip(1))),
            new(new(anywhere.Take(2)), transfers),
            new(Contracts: null, transfers),
        ];
        foreach (var name in RecordedLedgers.Names())
        {
            var ledger = Sound(name);
            var all = LedgerMetaReader.Read(ledger, AllEvents);
            foreach (var selection in selections)
            {
                var some = LedgerMetaReader.Read(ledger, AllEvents with { Events = selection });
                Assert.Equal(all.Events.Where(selection.Matches).Lines(), some.Events.Lines());
                Assert.Equal(all.IsOlderExport, some.IsOlderExport);
            }
        }
    }

    [Fact]
    public void What_a_walk_passes_is_not_allocated()
    {
        var ledger = Recorded("pubnet-63092982");
        var longList = EventsOf(Enumerable.Range(0, 100).Select(n => HashOf([(byte)n])));
        var noTopic = AllEvents with { Events = new(Contracts: null, TopicSet.Of([TopicPattern.Parse("none,**")])) };
        foreach (var question in new[] { longList, noTopic })
        {
            LedgerMetaReader.Read(ledger, question);
            var before = GC.GetAllocatedBytesForCurrentThread();
            var events = LedgerMetaReader.Read(ledger, question).Events;

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 16_000);
            Assert.Empty(events);
        }
    }

    [Fact]
    public void Recorded_calls_are_those_that_the_same_transactions_give_through_getTransactions()
    {
        var total = 0;
        foreach (var name in RecordedLedgers.Names())
        {
            var ledger = Sound(name);
            var question = new LedgerQuestion(RecordedLedgers.PassphraseOf(name), Events: null, Selection.Everything);
            var contents = LedgerMetaReader.Read(ledger, question);
            var expected = ThroughRpc(name, contents.Header);
            Assert.Equal(expected.Lines(), LedgerCalls.Of(contents.Calls).Lines());
            Assert.Empty(contents.Events);
            total += expected.Count;

            var one = new Selection(new([expected.LastOrDefault()?.Contract ?? Absent]));
            var ofOne = LedgerMetaReader.Read(
                ledger,
                EventsOf(Absent) with
                {
                    Passphrase = question.Passphrase,
                    Calls = one,
                }
            );
            Assert.Equal(expected.Where(one.Matches).Lines(), LedgerCalls.Of(ofOne.Calls).Lines());
        }

        Assert.Equal(1109, total);
    }

    [Fact]
    public async Task Random_ledgers_of_every_version_give_the_events_and_calls_that_the_sdk_finds()
    {
        var request = new JsonObject
        {
            ["seed"] = 1,
            ["count"] = 150,
            ["passphrase"] = Pubnet,
        };
        var samples = (await Node.RunAsync("random-ledgers.js", request)).AsArray();
        Assert.InRange(samples.Sum(sample => sample!["events"]!.AsArray().Count), 1000, int.MaxValue);
        foreach (var sample in samples)
        {
            var ledger = Convert.FromBase64String(sample!.Text("xdr")!);
            var events = FromRpc(sample!["events"]!);
            var contents = LedgerMetaReader.Read(ledger, AllEvents with { Calls = Selection.Everything });

            Assert.Equal(events.Lines(), contents.Events.Lines());
            Assert.Equal(sample["calls"]!.AsArray().Select(call => (string)call!), contents.Calls.Select(Describe));
            foreach (var contract in events.Select(e => e.Contract ?? Absent).Distinct())
            {
                var own = LedgerMetaReader.Read(ledger, EventsOf(contract)).Events;
                Assert.Equal(events.Where(e => e.Contract == contract).Lines(), own.Lines());
            }
        }

        static string Describe(RawTransaction call)
        {
            var parts = new[] { call.Envelope, call.Result, call.Meta }.Select(Convert.ToBase64String);
            return $"{call.Id.TransactionIndex} {call.Hash} {string.Join(' ', parts)}";
        }
    }

    [Fact]
    public void An_upload_is_found_whoever_is_watched_and_a_deployment_names_its_wasm()
    {
        var upload = Assert.IsType<CodeChange.Upload>(
            Assert.Single(LedgerMetaReader.Read(Recorded("coretest-10"), EventsOf(Absent)).Code)
        );
        var deployment = Assert.IsType<CodeChange.Instance>(
            Assert.Single(LedgerMetaReader.Read(Recorded("coretest-11"), AllEvents).Code)
        );

        Assert.NotEmpty(ContractSpec.SectionOf(upload.Wasm)!);
        Assert.Equal(upload.Hash, deployment.Wasm);
        Assert.Equal([deployment], LedgerMetaReader.Read(Recorded("coretest-11"), EventsOf(deployment.Contract)).Code);
        Assert.Empty(LedgerMetaReader.Read(Recorded("coretest-11"), EventsOf(Absent)).Code);
    }

    [Fact]
    public void An_upload_is_found_in_a_ledger_that_would_be_passed_without_it()
    {
        // A failed transaction's meta is under no hash, so the upload's can take its place.
        var upload = RecordedLedgers.Transactions("coretest-10")[0];
        var transactions = RecordedLedgers.Transactions("pubnet-63092988");
        var replaced = transactions.First(transaction => !transaction.Successful);
        var ledger = Recorded("pubnet-63092988");
        var at = ledger.AsSpan().IndexOf(replaced.Meta);
        byte[] withUpload = [.. ledger[..at], .. upload.Meta, .. ledger[(at + replaced.Meta.Length)..]];

        Assert.IsType<CodeChange.Upload>(Assert.Single(LedgerMetaReader.Read(withUpload, EventsOf(Absent)).Code));
    }

    [Theory]
    [InlineData("00000003 000001a3185c5000" + Signature)]
    [InlineData("00000004 000001a3185c5000" + Key + Key + "0000001e" + Signature)]
    public void A_ledger_of_protocol_30_is_read(string extension)
    {
        var made = new MadeLedger { Protocol = 30, ValueExtension = Values.Hex(extension) };
        var contents = LedgerMetaReader.Read(made.ToBytes(), AllEvents);

        var header = new LedgerHeader(1000, MadeLedger.ClosedAt, 30, new(made.HeaderEntry()), HashOf("before"u8));
        Assert.Equal(header, contents.Header);
        Assert.Equal(header, LedgerMetaReader.ReadHeaderEntry(made.HeaderEntry()));
        Assert.Equal("tick", Assert.Single(contents.Events).Name);
    }

    [Fact]
    public void A_batch_gives_the_wanted_ledgers_that_it_has()
    {
        const uint First = 63092982;
        var ledgers = Enumerable.Range(0, 9).Select(n => Recorded($"pubnet-{First + n}")).ToArray();
        var batch = Batch(First, First + 8, ledgers);
        var rare = Expected($"pubnet-{First + 3}").CountBy(e => e.Contract!.Value).MinBy(count => count.Value).Key;
        LedgerRange[] ranges =
        [
            LedgerRange.Everything,
            new(First + 2, First + 4),
            new(First + 8, First + 20),
            new(1, 9),
        ];
        foreach (
            var question in new[] { AllEvents, EventsOf(rare), EventsOf(Absent), AllEvents with { Events = null } }
        )
        {
            var singly = Array.ConvertAll(ledgers, ledger => LedgerMetaReader.Read(ledger, question));
            foreach (var range in ranges)
            {
                var expected = singly.Where(ledger => range.Contains(ledger.Header.Sequence)).ToList();
                var read = LedgerMetaReader.ReadBatch(batch, range, question);

                Assert.Equal(expected.Select(ledger => ledger.Header), read.Select(ledger => ledger.Header));
                Assert.Equal(expected.SelectMany(l => l.Events).Lines(), read.SelectMany(l => l.Events).Lines());
            }

            Assert.Equal(singly[..^1].Select(l => l.Header.Hash), singly[1..].Select(l => l.Header.PreviousHash));
        }
    }

    /// <summary>One recording was spliced from several ledgers, and needs the hash of the results that it has.</summary>
    private static byte[] Sound(string name) =>
        name == "loadtest-95" ? WithResults(Recorded(name), RecordedLedgers.Transactions(name)) : Recorded(name);

    private static List<ChainEvent> Expected(string name)
    {
        var lines = File.ReadAllLines(Repository.Recorded("ledgers", $"{name}.events.jsonl"));
        return FromRpc(JsonNode.Parse($"[{string.Join(',', lines)}]")!);
    }

    private static List<ChainEvent> ThroughRpc(string name, LedgerHeader header)
    {
        var calls = RecordedLedgers
            .Transactions(name)
            .Select(
                (transaction, index) =>
                    TransactionReader.Read(
                        new TransactionXdr
                        {
                            Id = new EventId(((ulong)header.Sequence << 32) + ((ulong)(index + 1) << 12), 0),
                            ClosedAt = header.ClosedAt,
                            Hash = transaction.Hash,
                            Successful = transaction.Successful,
                            Envelope = transaction.Envelope,
                            Result = transaction.Result,
                            Meta = transaction.Meta,
                        },
                        contracts: null
                    )
            );
        return [.. calls.OfType<ChainEvent>()];
    }
}
