using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Ingestor.Tests.Telemetry;

internal sealed record ReceivedSpan(
    string Trace,
    string Id,
    string Parent,
    string Name,
    bool Failed,
    Dictionary<string, string> Attributes
);

/// <summary>A collector on loopback. The field numbers are those of the OTLP protobuf messages.</summary>
internal sealed class OtlpReceiver : IAsyncDisposable
{
    private readonly ConcurrentQueue<(string Path, string Key, Message Body)> requests = new();
    private readonly WebApplication server;

    private OtlpReceiver(bool grpc)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
                kestrel.Listen(IPAddress.Loopback, 0, port =>
                    port.Protocols = grpc ? HttpProtocols.Http2 : HttpProtocols.Http1
                )
            );
        server = builder.Build();
        server.Run(async http =>
        {
            using var body = new MemoryStream();
            await http.Request.Body.CopyToAsync(body);
            requests.Enqueue(
                (
                    http.Request.Path,
                    http.Request.Headers["x-collector-key"].ToString(),
                    new(body.ToArray()[(grpc ? 5 : 0)..])
                )
            );
            if (grpc)
            {
                http.Response.ContentType = "application/grpc";
                await http.Response.Body.WriteAsync(new byte[5]);
                http.Response.AppendTrailer("grpc-status", "0");
            }
        });
    }

    public string Url => server.Urls.Single();

    /// <summary>The distinct values of the header <c>x-collector-key</c>.</summary>
    public IEnumerable<string> Keys => requests.Select(request => request.Key).Distinct();

    /// <summary>All that has arrived, for a search.</summary>
    public string Text => string.Concat(requests.Select(request => request.Body.ToString()));

    public IEnumerable<string> Services =>
        requests
            .SelectMany(request => request.Body.All(1, 1))
            .Select(resource => Attributes(resource, 1)["service.name"])
            .Distinct();

    public List<ReceivedSpan> Spans =>
        [
            .. Items("/v1/traces", ".TraceService/Export")
                .Select(span => new ReceivedSpan(
                    span.Hex(1),
                    span.Hex(2),
                    span.Hex(4),
                    span.Text(5),
                    span.All(15, 3).Any(code => code.Bytes is [2]),
                    Attributes(span, 9)
                )),
        ];

    public IEnumerable<string> MetricNames => Metrics.Select(metric => metric.Text(1));

    private IEnumerable<Message> Metrics => Items("/v1/metrics", ".MetricsService/Export");

    public static async Task<OtlpReceiver> StartAsync(bool grpc)
    {
        var receiver = new OtlpReceiver(grpc);
        await receiver.server.StartAsync();
        return receiver;
    }

    /// <summary>The newest value of a gauge or a sum of whole numbers.</summary>
    public long? Latest(string name) =>
        Metrics
            .Where(metric => metric.Text(1) == name)
            .SelectMany(metric => metric.All(5, 1, 6).Concat(metric.All(7, 1, 6)))
            .Select(value => (long?)BitConverter.ToInt64(value.Bytes))
            .LastOrDefault();

    public ValueTask DisposeAsync() => server.DisposeAsync();

    private static Dictionary<string, string> Attributes(Message owner, int field) =>
        owner.All(field).ToDictionary(pair => pair.Text(1), pair => string.Concat(pair.All(2, 1)));

    private IEnumerable<Message> Items(string httpPath, string grpcPath) =>
        requests
            .Where(request => request.Path == httpPath || request.Path.EndsWith(grpcPath, StringComparison.Ordinal))
            .SelectMany(request => request.Body.All(1, 2, 2));

    /// <summary>A protobuf message, or the bytes of one of its fields.</summary>
    private sealed record Message(byte[] Bytes)
    {
        public IEnumerable<Message> All(params int[] path) =>
            path.Aggregate((IEnumerable<Message>)[this], (found, field) =>
                found.SelectMany(message => message.Field(field))
            );

        public string Text(int field) => string.Concat(All(field));

        public string Hex(int field) =>
            string.Concat(All(field).Select(value => Convert.ToHexStringLower(value.Bytes)));

        public override string ToString() => Encoding.UTF8.GetString(Bytes);

        private IEnumerable<Message> Field(int wanted)
        {
            using var reader = new BinaryReader(new MemoryStream(Bytes));
            while (reader.BaseStream.Position < Bytes.Length)
            {
                var key = reader.Read7BitEncodedInt();
                var value = (key & 7) switch
                {
                    0 => [(byte)reader.Read7BitEncodedInt64()],
                    1 => reader.ReadBytes(8),
                    2 => reader.ReadBytes(reader.Read7BitEncodedInt()),
                    _ => reader.ReadBytes(4),
                };
                if (key >> 3 == wanted)
                {
                    yield return new(value);
                }
            }
        }
    }
}
