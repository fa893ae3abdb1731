using System.Text.Json;
using Ingestor.Archive;
using Ingestor.Calls;
using Ingestor.Functions.Operations;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.Admin;

internal sealed class AdminFunctions(
    TickRunner ticks,
    StatusReader status,
    ArchiveStore store,
    Auditor auditor,
    Sealer sealer,
    StatusReplies replies,
    CallArchive calls
)
{
    private const string From = "from_ledger";
    private const string To = "to_ledger";
    private const string Contracts = "contract_ids";

    // Azure's front end gives a request 230 seconds.
    private static readonly TimeSpan LongestIngest = TimeSpan.FromSeconds(200);

    [Function("Ingest"), Access(Access.Admin)]
    public async Task Ingest(
        [HttpTrigger(AuthorizationLevel.Anonymous, "post", Route = "v1/admin/ingest")] HttpRequest request
    )
    {
        // A caller that leaves does not end the wait, because the work would then run on without an invocation.
        var commit = await ticks.RunOnceAsync(LongestIngest);

        // The followers may have sealed some of it since.
        var latest = commit.Sealing.IsStarted
            ? await store.Commits.ReadAsync(request.HttpContext.RequestAborted)
            : commit;
        await replies.SendAsync(request, latest);
    }

    [Function("Seal"), Access(Access.Admin)]
    public async Task Seal(
        [HttpTrigger(AuthorizationLevel.Anonymous, "post", Route = "v1/admin/seal")] HttpRequest request
    )
    {
        try
        {
            // Side by side, because each may take most of the time that a request has.
            var events = sealer.SealNowAsync(request.HttpContext.RequestAborted);
            await Task.WhenAll(events, calls.SealNowAsync(request.HttpContext.RequestAborted));
            await replies.SendAsync(request, await events);
        }
        catch (CannotSealException refusal)
        {
            throw new HttpError(StatusCodes.Status409Conflict, refusal.Message);
        }
    }

    [Function("Backfill"), Access(Access.Admin)]
    public async Task RequestBackfill(
        [HttpTrigger(AuthorizationLevel.Anonymous, "post", Route = "v1/admin/backfill")] HttpRequest request
    )
    {
        var body = await request.ReadParametersAsync(From, To, Contracts);
        var range = ReadRange(body);
        var contracts = body.List(Contracts) is { } ids ? new ContractSet(ids.Select(ReadContract)) : null;
        if (contracts is null && body.Has(Contracts))
        {
            // Often a variable that was never set, and a backfill cannot be taken back.
            throw new BadParameterException($"{Contracts} is empty; leave it out to backfill all that is watched");
        }

        var commit = await Backfill.RequestAsync(store, contracts, range, request.HttpContext.RequestAborted);
        await calls.BackfillAsync(contracts, range, request.HttpContext.RequestAborted);
        await request.ReplyAsync(
            json =>
            {
                json.WriteNumber(From, range.From);
                json.WriteNumber(To, range.To);
                json.WriteRanges("pending", status.Of(commit).Pending);
            },
            StatusCodes.Status202Accepted
        );
    }

    [Function("Audit"), Access(Access.Admin)]
    public async Task Audit(
        [HttpTrigger(AuthorizationLevel.Anonymous, "post", Route = "v1/admin/audit")] HttpRequest request
    )
    {
        var range = ReadRange(await request.ReadParametersAsync(From, To));

        // Side by side, because each may take most of the time that a request has.
        var events = auditor.RunAsync(range, request.HttpContext.RequestAborted);
        var called = calls.AuditAsync(range, request.HttpContext.RequestAborted);
        await Task.WhenAll((Task)events, called);
        var result = await events;
        var ofCalls = await called;

        // Zeros would read as a clean bill.
        if (IsBlank(result) && (ofCalls is null || IsBlank(ofCalls)))
        {
            throw result.Problems is { } trouble
                ? new HttpError(StatusCodes.Status503ServiceUnavailable, $"nothing could be checked. {trouble}")
                : new BadParameterException(
                    $"{From} to {To} cannot be checked: no RPC node has any of these ledgers that the archive holds or wants"
                );
        }

        await request.ReplyAsync(json =>
        {
            WriteFindings(json, result);
            if (ofCalls is not null)
            {
                json.WriteObject("calls", ofCalls, WriteFindings);
            }
        });

        bool IsBlank(AuditResult audit) =>
            audit.Unchecked.Contains(range) && audit.Recount.Events == 0 && !audit.FoundDamage;
    }

    private static void WriteFindings(Utf8JsonWriter json, AuditResult result)
    {
        json.WriteNumber("checked", result.Findings.Checked);
        json.WriteNumber("missing", result.Findings.Missing);
        json.WriteNumber("mismatched", result.Findings.Mismatched);
        json.WriteArray("mismatched_ids", result.Findings.MismatchedIds, (json, id) =>
            json.WriteStringValue(id.ToString())
        );
        json.WriteNumber("recounted", result.Recount.Events);
        json.WriteBoolean("recount_complete", result.Recount.IsComplete);
        json.WriteRanges("unchecked", result.Unchecked);
        if (result.FoundDamage)
        {
            json.WriteRanges("replaced", result.Replaced);
            json.WriteRanges("damaged", result.Damaged);
        }
    }

    private static LedgerRange ReadRange(QueryParameters body) =>
        new LedgerRange(body.RequiredLedger(From), body.RequiredLedger(To)) is { IsEmpty: false } range
            ? range
            : throw new BadParameterException($"{From} must be <= {To}");

    private static Hash32 ReadContract(string text) =>
        StrKey.TryParseContractLoosely(text, out var id)
            ? id
            : throw new BadParameterException(
                $"{Contracts} holds '{ScValParser.Excerpt(text)}', which is no contract id"
            );
}
