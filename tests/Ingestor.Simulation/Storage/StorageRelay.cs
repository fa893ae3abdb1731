using System.Globalization;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Ingestor.Simulation;

/// <summary>
/// Carries a request to Azurite and its answer back. Bodies are held whole, so that a write can land after its client
/// has died, but only while the request lasts.
/// </summary>
internal sealed class StorageRelay : IDisposable
{
    private static readonly UriCreationOptions Verbatim = new() { DangerousDisablePathAndQueryCanonicalization = true };

    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false })
    {
        Timeout = Timeout.InfiniteTimeSpan,
    };

    public static Task<byte[]> ReadBodyAsync(HttpContext http)
    {
        http.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
        return ReadAllAsync(http.Request.Body, http.Request.ContentLength);
    }

    /// <summary>Reads Azurite's answer, and notes in the request how it went.</summary>
    public static async Task<byte[]> ReadReplyAsync(HttpResponseMessage response, StorageRequest request)
    {
        var length = request.Method == HttpMethods.Head ? 0 : response.Content.Headers.ContentLength;
        var reply = await ReadAllAsync(await response.Content.ReadAsStreamAsync(), length);
        request.ReplyBytes = reply.Length;
        var operation = request.Kind == StorageRequestKind.Batch ? reply.AsSpan().IndexOf("HTTP/1.1 "u8) : -1;
        request.Status =
            operation < 0
                ? (int)response.StatusCode
                : int.Parse(Encoding.ASCII.GetString(reply, operation + 9, 3), CultureInfo.InvariantCulture);
        if (request is { Succeeded: true, Kind: StorageRequestKind.Query })
        {
            using var page = JsonDocument.Parse(reply);
            request.RowsRead = page.RootElement.GetProperty("value").GetArrayLength();
        }
        else if (request is { Succeeded: true, Kind: StorageRequestKind.Get })
        {
            request.RowsRead = 1;
        }

        return reply;
    }

    public static async Task AnswerAsync(HttpResponse answer, HttpResponseMessage response, ReadOnlyMemory<byte> body)
    {
        answer.StatusCode = (int)response.StatusCode;
        foreach (var (name, values) in response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated))
        {
            if (name is not ("Transfer-Encoding" or "Connection" or "Keep-Alive"))
            {
                answer.Headers[name] = values.ToString();
            }
        }

        if (body.Length > 0)
        {
            answer.ContentLength ??= body.Length;
            await answer.Body.WriteAsync(body);
        }
    }

    // The path and the headers pass unchanged: the signature covers them, and the URLs inside a batch match the Host
    // header.
    public async Task<HttpResponseMessage> ForwardAsync(HttpRequest request, int port, string target, byte[] body)
    {
        using var forward = new HttpRequestMessage(
            new HttpMethod(request.Method),
            new Uri($"http://127.0.0.1:{port}{target}", Verbatim)
        );
        forward.Content = body.Length > 0 || request.Method == HttpMethods.Put ? new ByteArrayContent(body) : null;
        foreach (var (name, values) in request.Headers)
        {
            if (
                name is not ("Content-Length" or "Transfer-Encoding" or "Connection" or "Expect")
                && !forward.Headers.TryAddWithoutValidation(name, values.ToString())
            )
            {
                forward.Content?.Headers.TryAddWithoutValidation(name, values.ToString());
            }
        }

        return await client.SendAsync(forward, HttpCompletionOption.ResponseHeadersRead);
    }

    public void Dispose() => client.Dispose();

    private static async Task<byte[]> ReadAllAsync(Stream stream, long? length)
    {
        if (length is null)
        {
            using var buffer = new MemoryStream();
            await stream.CopyToAsync(buffer);
            return buffer.ToArray();
        }

        var bytes = GC.AllocateUninitializedArray<byte>((int)length);
        await stream.ReadExactlyAsync(bytes);
        return bytes;
    }
}
