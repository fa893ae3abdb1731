using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Functions.Streaming;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Streaming;

/// <param name="Type">The frame's name, <c>message</c> for an event, or else <c>retry</c> or <c>comment</c>.</param>
internal sealed record Frame(string Type, string? Id, string Text)
{
    public JsonNode Data => JsonNode.Parse(Text)!;

    public override string ToString() => $"{Type} {Id} {Text[..Math.Min(Text.Length, 80)]}";
}

/// <summary>One response of the stream, read frame by frame.</summary>
internal sealed class StreamReading(HttpResponseMessage response, StreamReader lines) : IAsyncDisposable
{
    public static StreamOptions Quick { get; } =
        new()
        {
            Poll = TimeSpan.FromMilliseconds(50),
            Heartbeat = TimeSpan.FromMilliseconds(200),
            Retry = TimeSpan.FromMilliseconds(100),
        };

    public HttpResponseMessage Response => response;

    public static Task<TestApp> StartAppAsync(
        World world,
        StreamOptions options,
        params (string Name, string? Value)[] settings
    ) => world.StartAppAsync(null, services => services.AddSingleton(options), settings);

    public static async Task<HttpResponseMessage> RequestAsync(ApiClient app, string query, string? lastEventId = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"v1/events/stream?{query}");
        if (lastEventId is not null)
        {
            request.Headers.Add("Last-Event-ID", lastEventId);
        }

        return await app.Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
    }

    public static async Task<StreamReading> OpenAsync(
        World world,
        ApiClient app,
        string query = "",
        string? lastEventId = null
    )
    {
        var response = await RequestAsync(app, query, lastEventId);
        Assert.Equal(
            (HttpStatusCode.OK, "text/event-stream"),
            (response.StatusCode, response.Content.Headers.ContentType?.MediaType)
        );
        var reading = new StreamReading(response, new StreamReader(await response.Content.ReadAsStreamAsync()));
        return world.Own(reading);
    }

    /// <summary>The next frame, or <c>null</c> at a clean end.</summary>
    public async Task<Frame?> NextAsync()
    {
        var frame = new Frame("message", null, "");
        while (await lines.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2)) is { } line)
        {
            if (line.Length == 0)
            {
                return frame;
            }

            var (field, value) = (line[..line.IndexOf(':')], line[(line.IndexOf(':') + 1)..].TrimStart());
            frame = field switch
            {
                "event" => frame with { Type = value },
                "id" => frame with { Id = value },
                "data" => frame with { Text = value },
                _ => frame with { Type = field.Length == 0 ? "comment" : field, Text = value },
            };
        }

        return null;
    }

    /// <summary>The frames up to and with the first that fits.</summary>
    public async Task<List<Frame>> UntilAsync(Func<Frame, bool> isLast)
    {
        var (frames, deadline) = (new List<Frame>(), DateTime.UtcNow.AddMinutes(2));
        while (frames.Count == 0 || !isLast(frames[^1]))
        {
            var frame = await NextAsync();
            Assert.True(
                frame is not null && DateTime.UtcNow < deadline,
                $"The frame did not come. The last was {frames.LastOrDefault()}."
            );
            frames.Add(frame);
        }

        return frames;
    }

    /// <summary>The frames until the stream says that it has passed a ledger.</summary>
    public Task<List<Frame>> ThroughAsync(uint ledger) => UntilAsync(frame => frame.Id == Answers.EndOf(ledger));

    public async Task<List<Frame>> ToEndAsync()
    {
        var frames = new List<Frame>();
        while (await NextAsync() is { } frame)
        {
            frames.Add(frame);
        }

        return frames;
    }

    public ValueTask DisposeAsync()
    {
        lines.Dispose();
        response.Dispose();
        return ValueTask.CompletedTask;
    }
}

internal static class FrameLists
{
    public static List<JsonNode> Events(this IEnumerable<Frame> frames) =>
        [.. frames.Where(frame => frame.Type == "message").Select(frame => frame.Data)];

    public static List<string> Ids(this IEnumerable<Frame> frames) =>
        [.. frames.Where(frame => frame.Type == "message").Select(frame => frame.Id!)];

    /// <summary>Events by their ledger and gaps by their range, such as <c>10 gap:11-19 20</c>.</summary>
    public static string Outline(this IEnumerable<Frame> frames) =>
        string.Join(
            ' ',
            frames
                .Where(frame => frame.Type is "message" or "gap")
                .Select(frame =>
                    frame.Type == "gap" ? $"gap:{frame.Data["from"]}-{frame.Data["to"]}" : $"{frame.Data["ledger"]}"
                )
        );

    public static bool IsCommitRead(this StorageRequest request) =>
        request is { Kind: StorageRequestKind.Get, Rows: [{ RowKey: "commit" }] };
}
