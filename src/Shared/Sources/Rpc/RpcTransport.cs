using System.Buffers;
using System.Diagnostics;
using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// Reads the <c>result</c> that the reader stands at. The bytes are gone afterwards, so it must copy what it keeps.
/// </summary>
internal delegate T ResultReader<T>(ref Utf8JsonReader json);

/// <summary>
/// One attempt at a JSON-RPC call over HTTP. Every way in which it can fail becomes an <see cref="RpcException"/>.
/// </summary>
internal sealed class RpcTransport(HttpClient http, RpcEndpoint endpoint)
{
    private const int MaxReplyBytes = 32 << 20;
    private const int FirstBufferBytes = 16 << 10;

    private volatile bool closeAfterNext;

    public Secrets Secrets { get; } = new(endpoint);

    /// <summary>
    /// Closes the connection after its next use. A load balancer may keep a connection on one node of its pool.
    /// </summary>
    public void Reconnect() => closeAfterNext = true;

    /// <summary>A client that never follows a redirect, which would hand a provider's key to another host.</summary>
    public static HttpClient NewClient() =>
        new(
            new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                AutomaticDecompression = DecompressionMethods.All,
                PooledConnectionLifetime = TimeSpan.FromMinutes(5),
                UseCookies = false,
                ActivityHeadersPropagator = null,
            }
        )
        {
            Timeout = Timeout.InfiniteTimeSpan,
            DefaultRequestHeaders = { UserAgent = { new("soroban-event-ingestor", Diagnostics.Version) } },
        };

    /// <param name="writeParams">
    /// Writes the members of <c>params</c>. Older nodes refuse even an empty one where none is due.
    /// </param>
    public async Task<T> SendAsync<T>(
        string method,
        Action<Utf8JsonWriter>? writeParams,
        ResultReader<T> read,
        TimeSpan timeout,
        CancellationToken cancel
    )
    {
        using var span = Diagnostics
            .Source.StartActivity($"rpc {method}", ActivityKind.Client)
            ?.SetTag("server.address", endpoint.ToString());
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(timeout);
        try
        {
            using var request = NewRequest(method, writeParams);
            using var response = await http.SendAsync(
                request,
                HttpCompletionOption.ResponseHeadersRead,
                deadline.Token
            );
            return response.IsSuccessStatusCode || IsJsonRefusal(response)
                ? await ReadAsync(response, read, deadline.Token)
                : throw Refusal(response);
        }
        catch (Exception failure) when (!cancel.IsCancellationRequested && Describe(failure, timeout) is { } described)
        {
            span?.SetStatus(ActivityStatusCode.Error, described.Message);
            throw described;
        }
    }

    /// <summary>One attempt at a GET below the endpoint's URL, which fails in the same ways as a call.</summary>
    public async Task<T> GetAsync<T>(
        Uri url,
        Func<HttpResponseMessage, CancellationToken, Task<T>> read,
        TimeSpan timeout,
        CancellationToken cancel
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(timeout);
        try
        {
            using var request = WithHeaders(new HttpRequestMessage(HttpMethod.Get, url));
            using var response = await http.SendAsync(
                request,
                HttpCompletionOption.ResponseHeadersRead,
                deadline.Token
            );
            return await read(response, deadline.Token);
        }
        catch (Exception failure) when (!cancel.IsCancellationRequested && Describe(failure, timeout) is { } described)
        {
            throw described;
        }
    }

    // Some gateways pass a node's JSON-RPC error on under HTTP 400.
    private static bool IsJsonRefusal(HttpResponseMessage response) =>
        response.StatusCode == HttpStatusCode.BadRequest
        && response.Content.Headers.ContentType?.MediaType == "application/json";

    public RpcException Refusal(HttpResponseMessage response)
    {
        var status = (int)response.StatusCode;
        var advice = status switch
        {
            >= 300 and < 400 => $"; redirects are not followed, so put the final URL in {endpoint.SettingPrefix}_URL",
            401 or 403 => $"; check the key in {endpoint.SettingPrefix}_URL or {endpoint.SettingPrefix}_HEADERS",
            404 or 405 => $"; check that {endpoint.SettingPrefix}_URL is a Stellar RPC endpoint",
            _ => "",
        };
        var retryAfter = response.Headers.RetryAfter;
        return new RpcException($"it answered HTTP {status}{advice}")
        {
            HttpStatus = status,
            IsTransient = status is 408 or 429 or >= 500,
            RetryAfter = retryAfter?.Delta ?? (retryAfter?.Date - DateTimeOffset.UtcNow),
        };
    }

    private RpcException? Describe(Exception failure, TimeSpan timeout) =>
        failure switch
        {
            RpcException known => known,
            OperationCanceledException => new($"it did not answer within {timeout.TotalSeconds:0.#} s")
            {
                IsTimeout = true,
            },
            HttpRequestException
            {
                HttpRequestError: var error
                    and (HttpRequestError.NameResolutionError or HttpRequestError.SecureConnectionError)
            } => new(
                error == HttpRequestError.NameResolutionError
                    ? "its host name is unknown"
                    : "no TLS connection to it could be made"
            ),
            HttpRequestException => new("it cannot be reached"),
            IOException or InvalidDataException => new("its reply was cut short"),
            JsonException => new("its reply is not valid JSON"),

            // These are how Utf8JsonReader says that a token is of another type than asked for.
            InvalidOperationException or FormatException => new(
                $"its reply has an unknown shape: {Secrets.Hide(failure.Message)}"
            ),
            _ => null,
        };

    private HttpRequestMessage NewRequest(string method, Action<Utf8JsonWriter>? writeParams)
    {
        var body = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(body))
        {
            json.WriteStartObject();
            json.WriteString("jsonrpc", "2.0");
            json.WriteNumber("id", 1);
            json.WriteString("method", method);
            if (writeParams is not null)
            {
                json.WriteStartObject("params");
                writeParams(json);
                json.WriteEndObject();
            }

            json.WriteEndObject();
        }

        var request = new HttpRequestMessage(HttpMethod.Post, endpoint.Url)
        {
            Content = new ReadOnlyMemoryContent(body.WrittenMemory),
        };
        request.Content.Headers.ContentType = new MediaTypeHeaderValue("application/json");
        if (closeAfterNext)
        {
            request.Headers.ConnectionClose = true;
            closeAfterNext = false;
        }

        return WithHeaders(request);
    }

    private HttpRequestMessage WithHeaders(HttpRequestMessage request)
    {
        foreach (var (name, value) in endpoint.Headers)
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        if (endpoint.Url.UserInfo.Length > 0 && !request.Headers.Contains("Authorization"))
        {
            request.Headers.Authorization = new("Basic", Secrets.BasicCredentials(endpoint.Url));
        }

        return request;
    }

    private async Task<T> ReadAsync<T>(HttpResponseMessage response, ResultReader<T> read, CancellationToken cancel)
    {
        await using var body = await response.Content.ReadAsStreamAsync(cancel);
        var buffer = ReplyBuffers.Rent(
            (int)Math.Clamp((response.Content.Headers.ContentLength ?? 0) + 1, FirstBufferBytes, MaxReplyBytes)
        );
        try
        {
            var length = 0;
            for (int count; (count = await body.ReadAsync(buffer.AsMemory(length), cancel)) > 0; )
            {
                length += count;
                if (length >= MaxReplyBytes)
                {
                    throw new RpcException($"its reply did not end within {MaxReplyBytes >> 20} MB")
                    {
                        IsTransient = false,
                    };
                }

                if (length == buffer.Length)
                {
                    var larger = ReplyBuffers.Rent(Math.Min(length * 4, MaxReplyBytes));
                    buffer.CopyTo(larger, 0);
                    ReplyBuffers.Return(buffer);
                    buffer = larger;
                }
            }

            return ReadEnvelope(buffer.AsSpan(0, length), response, read);
        }
        finally
        {
            ReplyBuffers.Return(buffer);
        }
    }

    private T ReadEnvelope<T>(ReadOnlySpan<byte> reply, HttpResponseMessage response, ResultReader<T> read)
    {
        var json = new Utf8JsonReader(reply, new JsonReaderOptions { MaxDepth = ScValJson.MaxJsonDepth });
        T? result = default;
        var hasResult = false;
        var isObject = json.Read() && json.TokenType == JsonTokenType.StartObject;
        while (isObject && json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            var name = json.GetString();
            json.Read();
            if (name == "error" && json.TokenType != JsonTokenType.Null)
            {
                throw RpcErrors.Read(JsonElement.ParseValue(ref json), Secrets);
            }

            if (name == "result" && json.TokenType == JsonTokenType.StartObject)
            {
                result = read(ref json);
                hasResult = true;
            }
            else
            {
                json.Skip();
            }
        }

        if (hasResult)
        {
            return result!;
        }

        throw response.IsSuccessStatusCode
            ? new RpcException("its reply has neither a result nor an error")
            : Refusal(response);
    }
}
