using System.Net;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Ingestor.Simulation;

/// <summary>Kestrel without a host around it: it starts in a millisecond and leaves Ctrl+C to its owner.</summary>
internal sealed class LoopbackServer : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private readonly KestrelServer server;
    private readonly RequestDelegate handle;
    private int disposed;

    public LoopbackServer(int port, RequestDelegate handle)
    {
        this.handle = handle;
        var options = new KestrelServerOptions
        {
            AddServerHeader = false,
            Limits =
            {
                MinResponseDataRate = null,
                MinRequestBodyDataRate = null,
                MaxRequestLineSize = 32 * 1024,
            },
        };
        options.Listen(IPAddress.Loopback, port);
        var transport = new SocketTransportFactory(
            Options.Create(new SocketTransportOptions()),
            NullLoggerFactory.Instance
        );
        server = new KestrelServer(Options.Create(options), transport, NullLoggerFactory.Instance);
    }

    public Uri Url => new(server.Features.GetRequiredFeature<IServerAddressesFeature>().Addresses.Single());

    public Task StartAsync() => server.StartAsync(this, CancellationToken.None);

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public Task ProcessRequestAsync(HttpContext context) => handle(context);

    public void DisposeContext(HttpContext context, Exception? exception) { }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref disposed, 1) == 0)
        {
            // A cancelled token drops open connections instead of waiting for them.
            await server.StopAsync(new CancellationToken(canceled: true));
            server.Dispose();
        }
    }
}
