using System.Buffers;
using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.JsonRpc;

/// <summary>The events of one page. Each is written as it comes, so that the page knows when it is too large.</summary>
internal sealed class RpcEventList(int limit, int maxBytes, bool asJson)
{
    private readonly List<byte[]> written = [];
    private readonly ArrayBufferWriter<byte> buffer = new();
    private long bytes;

    /// <summary>How many more events the limit allows.</summary>
    public int Room => limit - written.Count;

    /// <summary>Never before the first event, however large that is.</summary>
    public bool IsFull => Room == 0 || bytes >= maxBytes;

    public EventId? LastId { get; private set; }

    public void Add(ChainEvent e)
    {
        buffer.ResetWrittenCount();
        using (var json = new Utf8JsonWriter(buffer, EventJson.WriterOptions))
        {
            RpcEventJson.Write(json, e, asJson);
        }

        written.Add(buffer.WrittenSpan.ToArray());
        bytes += buffer.WrittenCount;
        LastId = e.Id;
    }

    public void Write(Utf8JsonWriter json) =>
        json.WriteArray("events", written, static (json, e) => json.WriteRawValue(e, skipInputValidation: true));
}
