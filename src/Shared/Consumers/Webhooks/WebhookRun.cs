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
) : ConsumerRun(webhook, reader, specs, cursor)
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

        List<ChainEvent> due = [.. ahead.Take(MaxEvents)];
        var ready = webhook.View.Shows("spec") ? await Specs.WaitForSpecsAsync(commit, due, cancel) : new(commit, due);
        if (ready.Events.Count == 0 && ahead.Count > 0)
        {
            return false;
        }

        var delivery = await NextDeliveryAsync(ready, cancel);
        await DeliverAsync(
            Cursor with
            {
                Delivery = delivery,
                UntoldGaps = LedgerSet.Empty,
                Wait = ConsumerWait.None,
            },
            cancel
        );
        return true;
    }

    private async Task<Delivery> NextDeliveryAsync(ReadyEvents ready, CancellationToken cancel)
    {
        var events = await names.JsonForAsync(ready.Commit, ready.Events, webhook.View, cancel);
        var body = new ArrayBufferWriter<byte>();
        var last = Cursor.Position;
        using (var json = new Utf8JsonWriter(body, EventJson.WriterOptions))
        {
            json.WriteStartObject();
            json.WriteStartArray("data");
            foreach (var e in ready.Events.TakeWhile(_ => json.BytesCommitted + json.BytesPending < FullBodyBytes))
            {
                events.Write(json, e);
                last = ahead.Dequeue().Id;
            }

            json.WriteEndArray();
            json.WriteRanges("gaps", Cursor.UntoldGaps);
            json.WriteEndObject();
        }

        return await Store.PrepareAsync(
            $"msg_{Guid.CreateVersion7():N}",
            PositionAfter(last),
            body.WrittenMemory,
            cancel
        );
    }

    /// <summary>How far the cursor moves with a delivery that ends with this event.</summary>
    private EventId PositionAfter(EventId last)
    {
        if (!ahead.TryPeek(out var next))
        {
            return Feed.Position;
        }

        return next.Ledger > last.Ledger ? EventId.EndOf(next.Ledger - 1) : last;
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
