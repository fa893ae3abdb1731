using System.Buffers;
using System.Buffers.Text;
using System.Text.Json;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>What history asks of an RPC node.</summary>
internal static class LedgerMethods
{
    public static async Task RequireNetworkAsync(this RpcNode node, string passphrase, CancellationToken cancel)
    {
        var network = await node.ReadNetworkAsync(cancel);
        if (network.Passphrase != passphrase)
        {
            throw new UnusableSourceException($"it is on another network, '{network.PrintableName}'");
        }
    }

    public static async Task<LedgerHeader> ReadHeaderAsync(this RpcNode node, uint ledger, CancellationToken cancel)
    {
        try
        {
            var headers = await GetLedgersAsync(
                node,
                new(ledger, ledger),
                "headerXdr",
                LedgerMetaReader.ReadHeaderEntry,
                cancel
            );
            return headers is [var header, ..] && header.Sequence == ledger
                ? header
                : throw new BadLedgerException($"it did not send ledger {ledger}");
        }
        catch (BadLedgerException bad)
        {
            throw new RpcException(bad.Message) { IsTransient = false };
        }
    }

    /// <summary>The ledgers of one reply, as they come.</summary>
    /// <exception cref="BadLedgerException">One of them cannot be read.</exception>
    public static Task<List<LedgerContents>> ReadLedgersAsync(
        this RpcNode node,
        LedgerRange page,
        LedgerQuestion question,
        CancellationToken cancel
    ) => GetLedgersAsync(node, page, "metadataXdr", meta => LedgerMetaReader.Read(meta, question), cancel);

    private static Task<List<T>> GetLedgersAsync<T>(
        RpcNode node,
        LedgerRange page,
        string member,
        Func<ReadOnlySpan<byte>, T> read,
        CancellationToken cancel
    ) =>
        node.CallAsync(
            "getLedgers",
            json =>
            {
                json.WriteNumber("startLedger", page.From);
                json.WriteStartObject("pagination");
                json.WriteNumber("limit", page.Length);
                json.WriteEndObject();
            },
            (ref json) => ReadEach(ref json, member, read),
            cancel
        );

    /// <summary>Reads a member of every ledger in a result. Nothing else in a result has these names.</summary>
    private static List<T> ReadEach<T>(ref Utf8JsonReader json, string member, Func<ReadOnlySpan<byte>, T> read)
    {
        var items = new List<T>();
        var depth = json.CurrentDepth;
        while (json.Read() && json.CurrentDepth > depth)
        {
            if (json.TokenType == JsonTokenType.PropertyName && json.ValueTextEquals(member) && json.Read())
            {
                items.Add(ReadBase64(ref json, read));
            }
        }

        return items;
    }

    private static T ReadBase64<T>(ref Utf8JsonReader json, Func<ReadOnlySpan<byte>, T> read)
    {
        var buffer = ReplyBuffers.Rent(json.ValueSpan.Length);
        try
        {
            var text = buffer.AsSpan(0, json.CopyString(buffer));
            return Base64.DecodeFromUtf8InPlace(text, out var length) == OperationStatus.Done
                ? read(text[..length])
                : throw new BadLedgerException("it sent a ledger that is not base64");
        }
        finally
        {
            ReplyBuffers.Return(buffer);
        }
    }
}
