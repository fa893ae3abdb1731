using System.Diagnostics;
using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc.Querying;

/// <summary>
/// <c>queryEvents</c> over the archive: a range of ledgers in either order, with a status on each page.
/// </summary>
internal sealed class QueryEvents(EventReader reader)
{
    public async Task<Action<Utf8JsonWriter>> AnswerAsync(
        QueryParams request,
        ReplyBudget budget,
        CancellationToken cancel
    )
    {
        var scope = request switch
        {
            QueryParams.Opening opening => opening.Scope,
            QueryParams.Continuing continuing => await ReadCursorAsync(continuing.Cursor, cancel),
            _ => throw new UnreachableException(),
        };

        // The client may have this ledger from an instance with a newer commit.
        var seen = scope.Ascending ? scope.ScannedLedger : scope.MaxLedger ?? scope.MinLedger;
        return await reader.Store.Commits.RetryIfStaleAsync(
            await reader.ReadCommitAsync(EventId.EndOf(seen), cancel),
            commit => AnswerAsync(request, scope, commit, budget, cancel),
            cancel
        );
    }

    private static LedgerRange WindowOf(Commit commit) =>
        ArchiveWindow.LedgersOf(commit) ?? throw JsonRpcError.Internal("DB is empty");

    private static string NameOf(ScanStatus status) => JsonNamingPolicy.SnakeCaseUpper.ConvertName(status.ToString());

    private async Task<QueryScope> ReadCursorAsync(string cursor, CancellationToken cancel) =>
        QueryCursor.Read(cursor)
        ?? throw QueryErrors.MalformedCursor(WindowOf(await reader.Store.Commits.ReadAsync(cancel)));

    private async Task<Action<Utf8JsonWriter>> AnswerAsync(
        QueryParams request,
        QueryScope asked,
        Commit commit,
        ReplyBudget budget,
        CancellationToken cancel
    )
    {
        var window = WindowOf(commit);
        var scope = asked.StartIn(window);
        var events = new RpcEventList(request.Limit, budget.PageBytes, request.AsJson);
        var rest =
            scope.StatusIn(window) == ScanStatus.HasMore
                ? await FillAsync(events, scope, commit, budget.Reading, cancel)
                : scope;

        var status = rest.StatusIn(window);
        var cursor = status == ScanStatus.Complete ? null : QueryCursor.Write(rest);
        return json =>
        {
            events.Write(json);
            if (cursor is not null)
            {
                json.WriteString("cursor", cursor);
            }

            json.WriteString("scanStatus", NameOf(status));
            json.WriteNumber("scannedLedger", rest.ScannedLedger);
            json.WriteNumber("oldestLedger", window.From);
            json.WriteNumber("latestLedger", window.To);
            if (commit.Coverage.SchemeOf(scope.NextLedger) == IdScheme.V22)
            {
                json.WriteString("idScheme", "v22");
            }
        };
    }

    /// <summary>Returns what is left for later pages.</summary>
    private async Task<QueryScope> FillAsync(
        RpcEventList events,
        QueryScope scope,
        Commit commit,
        ReadBudget budget,
        CancellationToken cancel
    )
    {
        var query = scope.Filters.ToQuery(commit.Coverage.SchemeOf(scope.NextLedger));
        var held = reader.CompletenessOf(commit, query).HeldForKnownChildren;
        var range = QueryRange.For(scope, WindowOf(commit), held, commit);
        var resolved = reader.Resolve(commit, query, range.From, range.To);
        var scan = await reader.ScanAsync(resolved, scope.Ascending, scope.After, share: true, cancel);
        while (!scan.IsDone)
        {
            if (budget.IsSpent(scan))
            {
                return scope.ResumeAt(scope.Ascending ? scan.Remaining.From : scan.Remaining.To, scope.After);
            }

            // One match beyond the page shows that there are more, and in which ledger.
            foreach (var e in await scan.NextAsync(events.Room + 1, cancel))
            {
                if (events.IsFull)
                {
                    return scope.ResumeAt(e.Ledger, events.LastId);
                }

                events.Add(e);
            }
        }

        return scope.ResumeBeyond(range);
    }
}
