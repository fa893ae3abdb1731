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
        var (parameters, response) = (request.Parameters(), request.HttpContext.Response);
        var query = CallQuery.Read(parameters, QueryParser.ReadContract(contractId));
        var isItf = parameters.Choice("as", ("solarkraft", false), ("itf", true))
            ?? throw new BadParameterException("as is required, and must be one of: solarkraft, itf");

        using var ending = CancellationTokenSource.CreateLinkedTokenSource(request.HttpContext.RequestAborted);
        ending.CancelAfter(Downloads.Lifetime);
        var first = await lookups.ReadPageAsync(
            query,
            new(CallsPerRead, Ascending: true, parameters.Cursor("cursor"), ExactCount: true),
            ending.Token
        );
        if (first.Total > MaxCalls)
        {
            throw new QueryTooLargeException(
                $"{first.Total} calls match, and the limit of an export is {MaxCalls}; ask for a narrower range with from_ledger and to_ledger"
            );
        }

        var name = StrKey.Contract(query.Contract);
        Downloads.AddHeaders(
            response,
            first.Resolved,
            isItf ? Responses.JsonType : "application/zip",
            isItf ? $"{name}.itf.json" : $"{name}.zip"
        );
        using var body = new StreamedBody(response, ending.Token);
        await (isItf ? WriteTraceAsync(body, AllAsync(), name, first.Resolved) : WriteZipAsync(body, AllAsync()));
        await body.SendAsync();

        async IAsyncEnumerable<Call> AllAsync()
        {
            // Ingestion goes on meanwhile, and the export ends where its headers say.
            var bounded = query with
            {
                Query = query.Query with
                {
                    ToLedger = Math.Min(first.Resolved.Range.To, first.Resolved.Commit.Frontier),
                },
            };
            for (
                var page = first;
                page is not null;
                page = page.NextCursor is { } cursor
                        ? await calls.ReadPageAsync(bounded, new(CallsPerRead, Ascending: true, cursor), ending.Token)
                        : null
            )
            {
                foreach (var call in await calls.CompleteAsync(page.Events, ending.Token))
                {
                    yield return call;
                    await (body.IsFull ? body.SendAsync() : Task.CompletedTask);
                }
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
