using System.Text.Json.Nodes;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class XdrWalkerTests
{
    private const string Key = "1111111111111111 1111111111111111 1111111111111111 1111111111111111";
    private const string Signature = "00000000" + Key + "00000004 22222222";
    private const string CloseTimeMs = "0000019a00000001";

    [Fact]
    public async Task The_committed_walker_is_what_its_script_writes()
    {
        await Node.EnsurePackagesAsync();
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            await Command.RunAsync("node", ["scripts/xdr/generate.js", folder.FullName]);

            var committed = Directory.GetFiles(Repository.PathTo("src", "Shared", "Stellar", "Xdr"), "*.g.cs");
            Assert.Equal(
                folder.GetFiles().Select(file => file.Name).Order(),
                committed.Select(Path.GetFileName).Order()
            );
            Assert.All(committed, path =>
                Assert.True(
                    File.ReadAllText(path) == File.ReadAllText(Path.Combine(folder.FullName, Path.GetFileName(path))),
                    $"{path} is out of date. Run `npm run generate-xdr`."
                )
            );
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    [Fact]
    public async Task Random_values_of_every_type_and_damaged_ones_are_accepted_exactly_when_the_sdk_accepts_them()
    {
        var request = new JsonObject
        {
            ["seed"] = 1,
            ["types"] = new JsonArray([.. Enum.GetNames<XdrType>().Select(name => (JsonNode)name)]),
            ["perType"] = 40,
        };
        var samples = (await Node.RunAsync("random-xdr.js", request)).AsArray().Select(sample => sample!).ToList();

        Assert.InRange(samples.Count(sample => !sample.Flag("valid")), samples.Count / 5, samples.Count / 2);
        Assert.Empty(samples.Where(IsJudgedOtherwise).Select(sample => sample.ToJsonString()).Take(5));

        static bool IsJudgedOtherwise(JsonNode sample)
        {
            var error = FindError(
                Enum.Parse<XdrType>(sample.Text("type")!),
                Convert.FromBase64String(sample.Text("xdr")!)
            );
            return sample.Flag("valid") != (error is null);
        }
    }

    [Fact]
    public void Every_recorded_ledger_is_walked_to_its_last_byte_without_an_allocation()
    {
        var batches = RecordedLedgers.Names().ConvertAll(RecordedLedgers.Batch);
        Assert.Equal(25, batches.Count);
        Assert.All(batches, batch => Assert.Null(FindError(XdrType.LedgerCloseMetaBatch, batch)));

        var largest = batches.MaxBy(batch => batch.Length)!;
        var before = GC.GetAllocatedBytesForCurrentThread();
        FindError(XdrType.LedgerCloseMetaBatch, largest);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void Each_recorded_transaction_is_sliced_so_exactly_that_it_has_the_hash_in_its_result() =>
        Assert.Equal(4889, RecordedLedgers.Names().Sum(name => RecordedLedgers.Transactions(name).Count));

    [Theory]
    [InlineData("ScAddress", "00000005 8000000000000000" + Key)]
    [InlineData("StellarValueExt", "00000003" + CloseTimeMs + Signature)]
    [InlineData("StellarValueExt", "00000004" + CloseTimeMs + Key + Key + "0000001e" + Signature)]
    public void What_protocol_30_adds_is_walked(string type, string hex)
    {
        Assert.Null(FindError(Enum.Parse<XdrType>(type), Hex(hex)));
        Assert.NotNull(FindError(Enum.Parse<XdrType>(type), Hex(hex)[..^4]));
    }

    [Theory]
    [InlineData("StellarValueExt", "00000005", "unknown StellarValueExt kind 5")]
    [InlineData("TransactionEventStage", "ffffffff", "unknown TransactionEventStage kind -1")]
    [InlineData("Price", "00000001", "ends in the middle")]
    [InlineData("Memo", "00000001 0000001d", "length of 29, and the limit is 28")]
    [InlineData("Memo", "00000001 00000001 61000100", "padding")]
    [InlineData("ScVal", "00000010 00000002", "not 0 or 1")]
    [InlineData("ScVal", "0000000d 7fffffff", "ends in the middle")]
    [InlineData("ScVal", "0000000d ffffffff", "length of 4294967295")]
    [InlineData("ScVal", "00000010 00000001 7fffffff 00000001", "ends in the middle")]
    [InlineData("FreezeBypassTxs", "08000000", "ends in the middle")]
    public void Bad_xdr_names_the_cause_and_fails_the_reader(string type, string hex, string cause)
    {
        var reader = new XdrReader(Hex(hex));

        Assert.True(reader.Read(Enum.Parse<XdrType>(type)).IsEmpty);
        Assert.True(reader.ReadList(XdrType.ScVal).IsEmpty);
        Assert.Contains(cause, reader.Error);
        Assert.Equal(cause.StartsWith("unknown", StringComparison.Ordinal), reader.MetUnknownKind);
    }

    [Fact]
    public void A_value_and_a_list_come_as_slices_of_the_buffer()
    {
        var xdr = Hex("00000003 00000007   00000002 00000001 00000001   0000002a");
        var reader = new XdrReader(xdr);

        Assert.True(reader.Read(XdrType.ScVal) == xdr.AsSpan(0, 8));
        Assert.True(reader.ReadList(XdrType.ScVal) == xdr.AsSpan(8, 12));
        Assert.Equal(42u, reader.ReadUInt32());
    }

    [Theory]
    [InlineData("ScVal", "00000010 00000001 00000001", "00000001")]
    [InlineData("ClaimPredicate", "00000003 00000001", "00000000")]
    [InlineData("ScpQuorumSet", "00000001 00000000 00000001", "00000001 00000000 00000000")]
    [InlineData("SorobanDelegateSignature", "00000001" + Key + "00000001 00000001", null)]
    public async Task Values_nest_1500_deep_and_no_deeper_on_a_small_stack(
        string type,
        string opening,
        string? innermost
    )
    {
        // A delegate's own signature is a level too.
        var openings = innermost is null ? 1498 : 1499;
        var end = innermost ?? "00000001" + Key + "00000001 00000000";

        Assert.Null(await WalkAsync(openings));
        Assert.Contains("1500 levels", await WalkAsync(openings + 1));
        Assert.Contains("1500 levels", await WalkAsync(100_000));

        Task<string?> WalkAsync(int count)
        {
            var xdr = Hex(string.Concat(Enumerable.Repeat(opening, count)) + end);
            var error = new TaskCompletionSource<string?>(TaskCreationOptions.RunContinuationsAsynchronously);
            new Thread(() => error.SetResult(FindError(Enum.Parse<XdrType>(type), xdr)), maxStackSize: 1 << 20).Start();
            return error.Task;
        }
    }

    [Fact]
    public void Fuzzed_ledgers_are_accepted_or_refused_cheaply_and_never_throw()
    {
        var random = new RandomValues(seed: 5);
        var batches = RecordedLedgers
            .Names()
            .Select(RecordedLedgers.Batch)
            .Where(batch => batch.Length < 30_000)
            .ToList();
        const int Runs = 10_000;
        var refused = 0;
        for (var run = 0; run < Runs; run++)
        {
            var batch = random.Mutate(batches[run % batches.Count]);
            var before = GC.GetAllocatedBytesForCurrentThread();
            refused += FindError(XdrType.LedgerCloseMetaBatch, batch) is null ? 0 : 1;
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000);
        }

        Assert.InRange(refused, Runs / 2, Runs - 100);
    }

    private static string? FindError(XdrType type, byte[] xdr)
    {
        var reader = new XdrReader(xdr);
        reader.Read(type);
        reader.ExpectEnd();
        return reader.Error;
    }
}
