using System.Buffers;
using System.IO.Pipelines;
using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>
/// Events whose JSON was written once, to a temporary file. A node serves pages of them for the cost of a copy, and
/// keeps 24 bytes of each in memory.
/// </summary>
public sealed class EventTape : IDisposable
{
    private const int BufferBytes = 256 * 1024;

    private readonly FileStream file = new(
        Path.Combine(Path.GetTempPath(), $"ingestor-tape-{Guid.NewGuid():N}"),
        FileMode.CreateNew,
        FileAccess.ReadWrite,
        FileShare.Delete,
        BufferBytes
    );
    private readonly List<UInt128> positions = [];

    // Each event is stored behind a comma, and lies between two of these.
    private readonly List<long> offsets = [0];

    /// <param name="events">In id order.</param>
    public EventTape(IEnumerable<TrueEvent> events)
    {
        // The open file lives on without its name, so that not even a killed process leaves gigabytes behind.
        File.Delete(file.Name);
        var json = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(json, RpcTransport.Compact);
        foreach (var served in events)
        {
            json.Write(","u8);
            EventPage.WriteEvent(writer, served, Version, json: false);
            writer.Flush();
            file.Write(json.WrittenSpan);
            positions.Add(served.Position.Order);
            offsets.Add(offsets[^1] + json.WrittenCount);
            json.ResetWrittenCount();
            writer.Reset();
        }

        file.Flush(flushToDisk: true);
    }

    public int Count => positions.Count;

    public uint LastLedger => PositionAt(Count - 1).Ledger;

    internal static RpcVersion Version => RpcVersion.V28;

    /// <summary>How many events there are up to the end of a ledger.</summary>
    public int CountThrough(uint ledger) => CountBefore(EventPosition.StartOf(ledger + 1));

    public void Dispose() => file.Dispose();

    internal int CountBefore(EventPosition position)
    {
        var found = positions.BinarySearch(position.Order);
        return found < 0 ? ~found : found;
    }

    internal EventPosition PositionAt(int index) => new((ulong)(positions[index] >> 64), (uint)positions[index]);

    /// <summary>The length of what <see cref="CopyAsync"/> writes.</summary>
    internal long BytesOf(int first, int count) => count == 0 ? 0 : offsets[first + count] - offsets[first] - 1;

    /// <summary>Writes a run of events, with commas between them.</summary>
    internal async Task CopyAsync(int first, int count, PipeWriter output, CancellationToken cancel)
    {
        var end = offsets[first + count];
        var at = end - BytesOf(first, count);
        while (at < end)
        {
            var wanted = (int)Math.Min(BufferBytes, end - at);
            var read = RandomAccess.Read(file.SafeFileHandle, output.GetSpan(wanted)[..wanted], at);
            output.Advance(read);
            at += read;
            await output.FlushAsync(cancel);
        }
    }
}
