using System.Net;
using Ingestor.Sources.Rpc;

namespace Ingestor.Sources.History.Lakes;

/// <summary>A lake over HTTP. The root's query, such as a SAS, goes with every request.</summary>
/// <param name="node">Lends its retries, and its memory of <c>Retry-After</c>.</param>
internal sealed class WebFiles(Uri root, RpcNode node, RpcTransport transport, TimeSpan timeout) : ILakeFiles
{
    private const int FirstBufferBytes = 256 << 10;

    // An object of many ledgers may take longer than a call: one time-out for each of these that it may have.
    private const int BytesPerTimeout = 32 << 20;

    private readonly string folder = root.GetLeftPart(UriPartial.Path).TrimEnd('/');

    public Task<LakeFile> ReadAsync(string key, int maxBytes, CancellationToken cancel)
    {
        var url = new Uri($"{folder}/{key}{root.Query}");
        var patience = timeout * Math.Max(1, maxBytes / BytesPerTimeout);
        return node.RetryAsync(
            attempt => transport.GetAsync(url, (reply, token) => ReadAsync(reply, maxBytes, token), patience, attempt),
            cancel
        );
    }

    public string Printable(string text) => node.Secrets.Hide(text);

    private async Task<LakeFile> ReadAsync(HttpResponseMessage reply, int maxBytes, CancellationToken cancel) =>
        reply.StatusCode switch
        {
            HttpStatusCode.OK => await ReadBodyAsync(reply.Content, maxBytes, cancel),
            HttpStatusCode.NotFound => new LakeFile.Absent("HTTP 404"),

            // S3 says this of a missing object to those who may not list.
            HttpStatusCode.Forbidden => new LakeFile.Absent("HTTP 403"),
            _ => throw transport.Refusal(reply),
        };

    private static async Task<LakeFile> ReadBodyAsync(HttpContent content, int maxBytes, CancellationToken cancel)
    {
        var stated = content.Headers.ContentLength;
        if (stated > maxBytes)
        {
            return LakeFile.TooLarge(maxBytes);
        }

        await using var body = await content.ReadAsStreamAsync(cancel);
        var buffer = ReplyBuffers.Rent((int)(stated + 1 ?? FirstBufferBytes));
        var length = 0;
        for (int count; (count = await body.ReadAsync(buffer.AsMemory(length), cancel)) > 0; )
        {
            length += count;
            if (length > maxBytes)
            {
                ReplyBuffers.Return(buffer);
                return LakeFile.TooLarge(maxBytes);
            }

            if (length == buffer.Length)
            {
                var larger = ReplyBuffers.Rent(length * 2);
                buffer.CopyTo(larger, 0);
                ReplyBuffers.Return(buffer);
                buffer = larger;
            }
        }

        return new LakeFile.Whole(buffer, length);
    }
}
