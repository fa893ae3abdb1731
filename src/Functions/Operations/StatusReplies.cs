using Ingestor.Archive.Commits;
using Ingestor.Calls;
using Ingestor.Consumers;
using Ingestor.History;
using Ingestor.Ingestion;

namespace Ingestor.Functions.Operations;

/// <summary>Answers with the whole status, for <c>/v1/status</c> and the admin routes alike.</summary>
internal sealed class StatusReplies(
    StatusReader events,
    ConsumerDirectory consumers,
    CallArchive calls,
    HistoryStatusReader history
)
{
    public async Task SendAsync(HttpRequest request, Commit commit)
    {
        var cancel = request.HttpContext.RequestAborted;
        var ofHistory = await history.ReadAsync(commit, cancel);
        commit = ofHistory?.Commit ?? commit;
        var followers = await consumers.StatusAsync(commit, cancel);
        var ofCalls = await calls.ReadStatusAsync(cancel);
        await request.ReplyAsync(json => StatusJson.Write(json, events.Of(commit), followers, ofCalls, ofHistory));
    }
}
