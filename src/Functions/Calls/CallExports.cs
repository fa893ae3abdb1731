using System.IO.Compression;
using System.Text.Json;
using Ingestor.Calls;
using Ingestor.Calls.Exports;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Calls;

/// <summary>
/// A contract's calls for a verifier, oldest first. Both formats end in a way that one which was cut short cannot.
/// </summary>
internal sealed class CallExports(CallLookups lookups, CallReader calls)
{
    private const int CallsPerRead = 500;

    // A zip's directory stays in memory until the end.
    private const int MaxCalls = 200_000;

    public async Task ServeAsync(HttpRequest request, string contractId)
    {
        var response = request.HttpContext.Response;
        var parameters = request.Parameters();
        var query = CallQuery.Read(parameters, QueryParser.ReadContract(contractId));
        var isItf = parameters.Choice("as", ("solarkraft", false), ("itf", true))
            ?? throw new BadParameterException("as is required, and must be one of: solarkraft, itf");

        using var ending = CancellationTokenSource.CreateLinkedTokenSource(request.HttpContext.RequestAborted);
        ending.CancelAfter(Downloads.Lifetime);
        var page = await lookups.ReadPageAsync(
            query,
            new(CallsPerRead, Ascending: true, parameters.Cursor("cursor"), ExactCount: true),
            ending.Token
        );
        if (page.Total > MaxCalls)
        {
            throw new QueryTooLargeException(
                $"{page.Total} calls match, and the limit of an export is {MaxCalls}; ask for a narrower range with from_ledger and to_ledger"
            );
        }

        var resolved = page.Resolved;
        var name = StrKey.Contract(query.Contract);
        Downloads.AddHeaders(
            response,
            resolved,
            isItf ? Responses.JsonType : "application/zip",
            isItf ? $"{name}.itf.json" : $"{name}.zip"
        );
        using var body = new StreamedBody(response, ending.Token);
        await (isItf ? WriteTraceAsync(body, AllAsync(), name, resolved) : WriteZipAsync(body, AllAsync()));
        await body.SendAsync();

        async IAsyncEnumerable<Call> AllAsync()
        {
            // Ingestion goes on meanwhile, and the export ends where its headers say.
            var lastLedger = Math.Min(resolved.Range.To, resolved.Commit.Frontier);
            var bounded = query with { Query = query.Query with { ToLedger = lastLedger } };
            while (true)
            {
                foreach (var call in await calls.CompleteAsync(page.Events, ending.Token))
                {
                    yield return call;
                    if (body.IsFull)
                    {
                        await body.SendAsync();
                    }
                }

                if (page.NextCursor is not { } cursor)
                {
                    yield break;
                }

                // The calls that have been sent must not stay in memory while the next page waits for its own.
                page = page with { Events = [] };
                RequestMemory.ReleaseAll();
                page = await calls.ReadPageAsync(bounded, new(CallsPerRead, Ascending: true, cursor), ending.Token);
            }
        }
    }

    private static async Task WriteTraceAsync(
        StreamedBody body,
        IAsyncEnumerable<Call> calls,
        string contract,
        ResolvedQuery resolved
    )
    {
        body.Write(
            $$"""{"#meta":{"format":"ITF","source":"{{contract}}","complete":{{(resolved.Gaps.IsEmpty ? "true" : "false")}}},"""
        );
        body.Write($"\"vars\":[\"{string.Join("\",\"", ItfState.Variables)}\"],\"states\":[");
        await foreach (var (index, call) in calls.Index())
        {
            body.Write(index == 0 ? "\n"u8 : ",\n"u8);
            body.WriteJson(call, (json, call) => ItfState.Write(json, call, index));
        }

        body.Write("\n]}\n"u8);
    }

    private static async Task WriteZipAsync(StreamedBody body, IAsyncEnumerable<Call> calls)
    {
        // After a failure the directory that this writes on its way out is never sent, so the zip does not open.
        using var zip = new ZipArchive(new UnsentStream(body), ZipArchiveMode.Create);
        await foreach (var call in calls)
        {
            using (var entry = Add(call, "entry"))
            using (var json = new Utf8JsonWriter(entry, EventJson.WriterOptions))
            {
                SolarkraftEntry.Write(json, call);
            }

            if (!call.Verdict.Result.IsEmpty)
            {
                using var verification = Add(call, "verification");
                verification.Write(call.Verdict.Result.Span);
            }
        }

        Stream Add(Call call, string kind)
        {
            var entry = zip.CreateEntry(SolarkraftEntry.PathOf(call.Event, kind));
            entry.LastWriteTime = DateTimeOffset.FromUnixTimeSeconds(call.Event.ClosedAt)
                is { Year: >= 1980 and <= 2107 } closed
                ? closed
                : entry.LastWriteTime;
            return entry.Open();
        }
    }

    /// <summary>
    /// Takes a zip's blocking writes into the body's buffer. It cannot seek, so the zip never goes back to bytes that
    /// have been sent.
    /// </summary>
    private sealed class UnsentStream(StreamedBody body) : MemoryStream
    {
        public override bool CanSeek => false;

        public override void Write(ReadOnlySpan<byte> buffer) => body.Write(buffer);

        public override void Write(byte[] buffer, int offset, int count) => body.Write(buffer.AsSpan(offset, count));

        public override void WriteByte(byte value) => body.Write([value]);
    }
}
