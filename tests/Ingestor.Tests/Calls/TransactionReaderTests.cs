using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Ingestor.Calls;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Tests.Stellar;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Calls;

/// <summary>The bytes that are stored of a call, which an audit compares with those of earlier releases.</summary>
public sealed class TransactionReaderTests
{
    [Fact]
    public void The_calls_of_the_recorded_ledgers_are_stored_as_release_1_0_stored_them_from_json()
    {
        var calls = RecordedLedgers
            .Names()
            .SelectMany(RecordedLedgers.Transactions)
            .Select(Read)
            .OfType<ChainEvent>()
            .ToList();

        using var digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var call in calls)
        {
            Assert.Null(CallDetails.Of(call).Undecoded);
            digest.AppendData(call.Contract!.Value.ToArray());
            foreach (var part in call.Topics.Append(call.Value))
            {
                digest.AppendData(part.Bytes);
            }
        }

        // Both figures are what that release's reader made of the same transactions in XDR-JSON.
        Assert.Equal(1109, calls.Count);
        Assert.Equal(
            "fd731be91e85c2c68f5f24d7f1cbce4e8e4fb20f465adf14863da11be3a2d61a",
            Convert.ToHexStringLower(digest.GetHashAndReset())
        );
    }

    [Fact]
    public async Task Footprint_keys_of_every_kind_are_the_text_that_a_node_would_send()
    {
        static string TrustLine(string asset) => $"{{'trustline':{{'account_id':'{Values.Account}','asset':{asset}}}}}";
        static string Credit(string kind, string code) =>
            TrustLine($"{{'{kind}':{{'asset_code':'{code}','issuer':'{Values.Account}'}}}}");
        string[] keys =
        [
            $"{{'account':{{'account_id':'{Values.Account}'}}}}",
            $"{{'contract_code':{{'hash':'{new string('a', 64)}'}}}}",
            TrustLine("'native'"),
            TrustLine($"{{'pool_share':'{Addresses.LiquidityPool(1)}'}}"),
            Credit("credit_alphanum4", "X"),
            Credit("credit_alphanum4", "USDC"),
            Credit("credit_alphanum12", "yUSDC"),
            Credit("credit_alphanum12", "ABCDEFGHIJKL"),
        ];
        var encoded = await Values.EncodeWithSdkAsync("LedgerKey", $"[{string.Join(',', keys)}]");
        var expected = await Values.DecodeWithAsync("xdr-json", encoded, "LedgerKey");

        Assert.Equal(expected.Select(key => key!.ToJsonString()), encoded.Select(KeyText));

        static string? KeyText(byte[] xdr)
        {
            var reader = new XdrReader(xdr);
            var key = LedgerKeys.Read(ref reader);
            reader.ExpectEnd();
            return reader.Error ?? key.Json;
        }
    }

    [Fact]
    public void A_fuzzed_transaction_never_throws_and_what_is_stored_of_it_reads_back()
    {
        var random = new RandomValues(seed: 6);
        var calls = RecordedLedgers
            .Transactions("pubnet-60659332")
            .FindAll(transaction => Read(transaction) is not null);
        const int Runs = 3000;
        var undecoded = 0;
        for (var run = 0; run < Runs; run++)
        {
            var original = calls[run % calls.Count];
            var damaged = (run % 4) switch
            {
                0 => original with { Meta = random.Mutate(original.Meta) },
                1 => original with { Result = [.. original.Result[..12], .. random.Mutate(original.Result[12..])] },
                _ => original with { Envelope = random.Mutate(original.Envelope) },
            };
            if (Read(damaged) is { } call && CallDetails.Of(call).Undecoded is { } kept)
            {
                undecoded++;
                Assert.Equal(Convert.ToBase64String(damaged.Envelope), JsonNode.Parse(kept.Json)!.Text("envelopeXdr"));
            }
        }

        Assert.InRange(undecoded, Runs / 10, Runs - 100);
    }

    private static ChainEvent? Read(RecordedTransaction transaction) =>
        TransactionReader.Read(
            new TransactionXdr
            {
                Id = default,
                ClosedAt = 0,
                Hash = transaction.Hash,
                Successful = transaction.Successful,
                Envelope = transaction.Envelope,
                Result = transaction.Result,
                Meta = transaction.Meta,
            },
            contracts: null
        );
}
