using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary><c>getEvents</c> over the archive, in the shape of RPC v23 and later.</summary>
internal sealed class GetEvents(EventReader reader, ArchiveWindow window)
{
    /// <summary>
    /// More reads than a lookup gets: five filters can name 25 streams, and many clients take a short page for the
    /// last.
    /// </summary>
    public static ReadBudget NewBudget() => new(400, 64 << 20, TimeSpan.FromSeconds(8));

    /// <param name="maxBytes">The page ends with the event that takes it to this size.</param>
    public async Task<Action<Utf8JsonWriter>> AnswerAsync(
        EventParams request,
        ReadBudget budget,
        int maxBytes,
        CancellationToken cancel
    ) =>
        await reader.Store.Commits.RetryIfStaleAsync(
            await reader.ReadCommitAsync(EventId.EndOf(request.Start), cancel),
            commit => AnswerAsync(request, commit, budget, maxBytes, cancel),
            cancel
        );

    /// <summary>Returns how many fitted.</summary>
    private static int WriteEvents(Utf8JsonWriter json, List<ChainEvent> events, bool asJson, int maxBytes)
    {
        var (count, end) = (0, json.BytesCommitted + json.BytesPending + maxBytes);
        json.WriteStartArray("events");
        while (count < events.Count && json.BytesCommitted + json.BytesPending < end)
        {
            RpcEventJson.Write(json, events[count++], asJson);
        }

        json.WriteEndArray();
        return count;
    }

    private async Task<Action<Utf8JsonWriter>> AnswerAsync(
        EventParams request,
        Commit commit,
        ReadBudget budget,
        int maxBytes,
        CancellationToken cancel
    )
    {
        var range = PageRange.For(request, commit, reader);
        var (events, cursor) = await ReadAsync(
            request,
            reader.Resolve(commit, request.Query, range.From, range.To),
            budget,
            maxBytes,
            cancel
        );
        var writeWindow = await window.DescribeAsync(commit, cancel);
        return json =>
        {
            var count = WriteEvents(json, events, request.AsJson, maxBytes);
            json.WriteString("cursor", (count < events.Count ? events[count - 1].Id : cursor).ToString());
            writeWindow(json);
            if (commit.Coverage.SchemeOf(range.IsEmpty ? request.Start : range.From) == IdScheme.V22)
            {
                json.WriteString("idScheme", "v22");
            }
        };
    }

    private async Task<(List<ChainEvent> Events, EventId Cursor)> ReadAsync(
        EventParams request,
        ResolvedQuery resolved,
        ReadBudget budget,
        int maxBytes,
        CancellationToken cancel
    )
    {
        var scan = await reader.ScanAsync(
            resolved,
            ascending: true,
            request.Cursor,
            share: request.Limit <= QueryParser.MaxLimit,
            cancel
        );
        var (events, bytes) = (new List<ChainEvent>(), 0L);
        while (!scan.IsDone)
        {
            foreach (var e in await scan.NextAsync(request.Limit - events.Count, cancel))
            {
                events.Add(e);
                bytes += e.Value.Stored.Length + e.Topics.Sum(topic => topic.Stored.Length);
                if (events.Count == request.Limit || bytes >= maxBytes)
                {
                    return (events, e.Id);
                }
            }

            if (!scan.IsDone && budget.IsSpent(scan))
            {
                return (events, scan.Position);
            }
        }

        return (events, EventId.EndOf(resolved.Range.To));
    }
}
