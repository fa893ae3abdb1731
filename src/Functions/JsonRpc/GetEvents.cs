using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary><c>getEvents</c> over the archive, in the shape of RPC v23 and later.</summary>
internal sealed class GetEvents(EventReader reader, ArchiveWindow window)
{
    public async Task<Action<Utf8JsonWriter>> AnswerAsync(
        EventParams request,
        ReplyBudget budget,
        CancellationToken cancel
    ) =>
        await reader.Store.Commits.RetryIfStaleAsync(
            await reader.ReadCommitAsync(EventId.EndOf(request.Start), cancel),
            commit => AnswerAsync(request, commit, budget, cancel),
            cancel
        );

    /// <summary>Returns the cursor, or <c>null</c> if the scan came to its end.</summary>
    private static async Task<EventId?> FillAsync(
        RpcEventList events,
        MatchScan scan,
        ReadBudget budget,
        CancellationToken cancel
    )
    {
        while (!scan.IsDone)
        {
            if (budget.IsSpent(scan))
            {
                return scan.Position;
            }

            foreach (var e in await scan.NextAsync(events.Room, cancel))
            {
                events.Add(e);
                if (events.IsFull)
                {
                    return e.Id;
                }
            }
        }

        return null;
    }

    private async Task<Action<Utf8JsonWriter>> AnswerAsync(
        EventParams request,
        Commit commit,
        ReplyBudget budget,
        CancellationToken cancel
    )
    {
        var range = PageRange.For(request, commit, reader);
        var resolved = reader.Resolve(commit, request.Query, range.From, range.To);
        var share = request.Limit <= QueryParser.MaxLimit;
        var scan = await reader.ScanAsync(resolved, ascending: true, request.Cursor, share, cancel);

        var events = new RpcEventList(request.Limit, budget.PageBytes, request.AsJson);
        var cursor = await FillAsync(events, scan, budget.Reading, cancel) ?? EventId.EndOf(range.To);
        var writeWindow = await window.DescribeAsync(commit, cancel);
        return json =>
        {
            events.Write(json);
            json.WriteString("cursor", cursor.ToString());
            writeWindow(json);
            if (commit.Coverage.SchemeOf(range.IsEmpty ? request.Start : range.From) == IdScheme.V22)
            {
                json.WriteString("idScheme", "v22");
            }
        };
    }
}
