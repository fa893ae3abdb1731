using System.Buffers.Text;
using System.IO.Compression;
using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Functions.JsonRpc.Querying;

/// <summary>
/// The cursor of <c>queryEvents</c>: the parameters that would open the rest of the query, as JSON under zlib and
/// base64url. So the server keeps nothing, and a cursor passes the same checks as a request.
/// </summary>
internal static class QueryCursor
{
    // Clients keep cursors for long. Another layout needs another prefix, and this one must go on being read.
    private const string Prefix = "sei1_";

    // A cursor must fit a request, along with the rest of its call.
    private const int MaxLength = RequestLimits.MaxBodyBytes - 1024;

    // Enough for filters that filled a request's body.
    private const int MaxUnpackedBytes = RequestLimits.MaxBodyBytes + 1024;

    public static string Write(QueryScope rest)
    {
        using var packed = new MemoryStream();
        using (var packer = new ZLibStream(packed, CompressionLevel.Optimal))
        using (var json = new Utf8JsonWriter(packer))
        {
            json.WriteStartObject();
            rest.WriteMembers(json);
            json.WriteString("after", rest.After?.ToString());
            json.WriteEndObject();
        }

        var cursor = Prefix + Base64Url.EncodeToString(packed.ToArray());
        return cursor.Length <= MaxLength
            ? cursor
            : throw QueryErrors.InvalidParams("the filters' topics are too large to fit a cursor; split the query");
    }

    /// <summary><c>null</c> if the cursor is malformed.</summary>
    public static QueryScope? Read(string cursor)
    {
        if (!cursor.StartsWith(Prefix, StringComparison.Ordinal))
        {
            return null;
        }

        try
        {
            var unpacked = Unpack(Base64Url.DecodeFromChars(cursor.AsSpan(Prefix.Length)));
            return ReadScope(JsonElement.Parse(unpacked, JsonRpcRequest.JsonOptions));
        }
        catch (Exception wrong)
            when (wrong
                    is FormatException
                        or InvalidDataException
                        or IOException
                        or JsonException
                        or InvalidOperationException
            )
        {
            return null;
        }
    }

    private static QueryScope? ReadScope(JsonElement given)
    {
        var scope = QueryScope.Read(given);
        if (given.Text("after") is not { } after)
        {
            return scope;
        }

        return EventId.TryParse(after, out var id) && id.Ledger == scope.NextLedger ? scope with { After = id } : null;
    }

    private static byte[] Unpack(byte[] packed)
    {
        using var unpacker = new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress);
        using var unpacked = new MemoryStream();
        Span<byte> block = stackalloc byte[4096];
        while (unpacker.Read(block) is > 0 and var count)
        {
            unpacked.Write(block[..count]);
            if (unpacked.Length > MaxUnpackedBytes)
            {
                throw new InvalidDataException("The cursor unpacks to more than any query holds.");
            }
        }

        return unpacked.ToArray();
    }
}
