using System.Buffers;
using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;
using Ingestor.Specs;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Consumers.Webhooks;

/// <summary>
/// Cuts a webhook's matches into deliveries. Each is stored under a lease, then sent, and passed only once it is
/// acknowledged.
/// </summary>
internal sealed class WebhookRun(
    Webhook webhook,
    ConsumerCursor cursor,
    EventReader reader,
    EventNames names,
    SpecFollower specs,
    WebhookSender sender,
    TimeProvider time
) : ConsumerRun(webhook, reader, cursor)
{
    private const int MaxEvents = 100;
    private const int EventsPerRead = 5 * MaxEvents;

    // Receivers limit bodies. A delivery ends with the event that takes it past this.
    private const int FullBodyBytes = 512 << 10;

    // Matches that have been read, and are in no delivery yet.
    private readonly Queue<ChainEvent> ahead = [];

    /// <summary>
    /// How long other instances keep away from a delivery that one is sending, and so the longest that a crash holds it
    /// up.
    /// </summary>
    public static TimeSpan Lease { get; } = TimeSpan.FromSeconds(15);

    protected override async Task<bool> AdvanceAsync(Commit commit, CancellationToken cancel)
    {
        if (Cursor.Delivery is not null)
        {
            await DeliverAsync(Cursor, cancel);
            return true;
        }

        if (ahead.Count == 0)
        {
            var step = await Feed.NextAsync(commit, EventsPerRead, cancel);
            foreach (var e in step.Events)
            {
                ahead.Enqueue(e);
            }

            // A gap that reaches the tip is still growing, and would make a delivery of every ledger.
            var gapsAreDue =
                step.Wait != FeedWait.None
                && !Cursor.UntoldGaps.IsEmpty
                && (step.Wait != FeedWait.AtTip || Cursor.UntoldGaps.Ranges[0].To < Cursor.ThroughLedger);
            if (ahead.Count == 0 && !gapsAreDue)
            {
                var next = After(step);
                await SaveAsync(
                    next with
                    {
                        UntoldGaps = Cursor.UntoldGaps.Union(next.PassedGaps.Except(Cursor.PassedGaps)),
                    },
                    [],
                    cancel
                );
                return step.Wait == FeedWait.None;
            }
        }

        await DeliverAsync(
            Cursor with
            {
                Delivery = await NextDeliveryAsync(commit, cancel),
                UntoldGaps = LedgerSet.Empty,
                Wait = ConsumerWait.None,
            },
            cancel
        );
        return true;
    }

    private async Task<Delivery> NextDeliveryAsync(Commit commit, CancellationToken cancel)
    {
        var events = await names.JsonForAsync(
            await specs.WaitForSpecsAsync(commit, cancel),
            [.. ahead.Take(MaxEvents)],
            webhook.View,
            cancel
        );
        var (body, last) = (new ArrayBufferWriter<byte>(), Cursor.Position);
        using (var json = new Utf8JsonWriter(body, EventJson.WriterOptions))
        {
            json.WriteStartObject();
            json.WriteStartArray("data");
            for (
                var count = 0;
                count < MaxEvents
                    && json.BytesCommitted + json.BytesPending < FullBodyBytes
                    && ahead.TryDequeue(out var e);
                count++
            )
            {
                events.Write(json, e);
                last = e.Id;
            }

            json.WriteEndArray();
            json.WriteRanges("gaps", Cursor.UntoldGaps);
            json.WriteEndObject();
        }

        var through =
            !ahead.TryPeek(out var next) ? Feed.Position
            : next.Ledger > last.Ledger ? EventId.EndOf(next.Ledger - 1)
            : last;
        return await Store.PrepareAsync($"msg_{Guid.CreateVersion7():N}", through, body.WrittenMemory, cancel);
    }

    private async Task DeliverAsync(ConsumerCursor due, CancellationToken cancel)
    {
        var delivery = due.Delivery!;
        var body = await Store.BodyOfAsync(delivery, cancel);
        await SaveAsync(due with { Sender = sender.Id, NotBefore = time.GetUtcNow() + Lease }, [], cancel);
        await sender.SendAsync(webhook, delivery.Id, body, cancel);
        await SaveAsync(Cursor.MovedTo(delivery.Through) with { Delivery = null }, [], cancel);
        await Store.ForgetAsync(delivery, cancel);
    }
}
