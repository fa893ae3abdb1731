using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Ingestor.Sources.Rpc;

namespace Ingestor.Consumers.Webhooks;

/// <summary>
/// Posts a delivery once, signed as Standard Webhooks prescribes. No error quotes the URL or the receiver's words.
/// </summary>
internal sealed class WebhookSender(TimeProvider time) : IDisposable
{
    private readonly HttpMessageInvoker remote = NewClient(useProxy: true);

    // Plain http is allowed only because it stays on the machine.
    private readonly HttpMessageInvoker local = NewClient(useProxy: false);

    /// <summary>Names this instance in a lease.</summary>
    public Guid Id { get; } = Guid.NewGuid();

    /// <summary>Throws a <see cref="ConsumerException"/> unless the receiver acknowledges it.</summary>
    public async Task SendAsync(Webhook webhook, string id, ReadOnlyMemory<byte> body, CancellationToken cancel)
    {
        using var request = NewRequest(webhook, id, body);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(webhook.Timeout);
        try
        {
            // This returns at the headers, so a body that never ends holds nothing up.
            using var response = await (webhook.Url.IsLoopback ? local : remote).SendAsync(request, limit.Token);
            if ((int)response.StatusCode is not (>= 200 and < 300) and var status)
            {
                throw new ConsumerException(
                    $"the receiver answered {status}{(status is >= 300 and < 400 ? ", and redirects are not followed" : "")}"
                );
            }
        }
        catch (Exception failure)
            when (failure is HttpRequestException or IOException or OperationCanceledException
                && !cancel.IsCancellationRequested
            )
        {
            throw new ConsumerException(
                (failure as HttpRequestException)?.HttpRequestError switch
                {
                    _ when limit.IsCancellationRequested =>
                        $"the receiver timed out after {webhook.Timeout.TotalSeconds:0.###} s",
                    HttpRequestError.NameResolutionError => "the receiver's host name cannot be resolved",
                    HttpRequestError.ConnectionError => "the receiver cannot be reached",
                    HttpRequestError.SecureConnectionError =>
                        "no secure connection to the receiver could be made; check its certificate",
                    _ => "the receiver broke off, or did not answer in HTTP",
                }
            );
        }
    }

    public void Dispose()
    {
        remote.Dispose();
        local.Dispose();
    }

    // Without a propagator there is no HTTP span either, which would record the URL.
    private static HttpMessageInvoker NewClient(bool useProxy) =>
        new(
            new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                UseCookies = false,
                UseProxy = useProxy,
                ActivityHeadersPropagator = null,
                ConnectTimeout = TimeSpan.FromSeconds(30),
                PooledConnectionLifetime = TimeSpan.FromMinutes(2),
            }
        );

    private HttpRequestMessage NewRequest(Webhook webhook, string id, ReadOnlyMemory<byte> body)
    {
        var timestamp = time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        byte[] signed = [.. Encoding.ASCII.GetBytes($"{id}.{timestamp}."), .. body.Span];
        var request = new HttpRequestMessage(HttpMethod.Post, webhook.Url)
        {
            Content = new ReadOnlyMemoryContent(body) { Headers = { ContentType = new("application/json") } },
        };
        request.Headers.Add("webhook-id", id);
        request.Headers.Add("webhook-timestamp", timestamp);
        request.Headers.Add(
            "webhook-signature",
            string.Join(
                ' ',
                webhook.Keys.Select(key => $"v1,{Convert.ToBase64String(HMACSHA256.HashData(key, signed))}")
            )
        );
        request.Headers.UserAgent.Add(new("soroban-event-ingestor", Diagnostics.Version));
        request.Headers.Authorization =
            webhook.Url.UserInfo.Length > 0 ? new("Basic", Secrets.BasicCredentials(webhook.Url)) : null;
        return request;
    }
}
