using System.Net;
using Ingestor.Functions.Http;
using Ingestor.Queries;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Streaming;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

/// <summary>Events of the network's largest size, and more requests than fit at once.</summary>
public sealed class MemoryTests
{
    private const int EventBytes = 16_000;

    // Zeros cost the test's storage next to nothing, and the app as much as any other bytes once they are unpacked.
    private static readonly SimEvent Large = SimEvent.Named(A, "blob", Val.Bytes(new byte[EventBytes]));

    [Fact]
    public async Task A_small_heap_serves_many_large_pages_and_exports_at_once()
    {
        await using var world = await StartAsync();
        CloseLarge(world, ledgers: 20, events: 50);
        world.CloseThrough(world.Chain.Latest + 40, every: 1, A);
        await (await world.IngestAsync(("INDEXES", "none"))).DisposeAsync();
        var settings = world.Settings(("INDEXES", "none"), ("DOTNET_GCHeapHardLimit", $"{128 << 20:X}"));
        var app = world.Own(await AppProcess.StartAsync(settings));
        string[] paths = ["v1/events?limit=1000", "v1/events?limit=1000&page=1", "v1/events/export?decode=none"];

        var requests = Enumerable.Range(0, 4).SelectMany(i => paths.Select(path => $"{path}&from_ledger={i + 1}"));
        var sizes = await Task.WhenAll(requests.Select(path => CountBytesAsync(app, path)));

        Assert.All(sizes, size => Assert.True(size > 200 * EventBytes, $"An answer had only {size} bytes."));
        Assert.DoesNotContain(app.Output, line => line.Contains("OutOfMemory", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_small_heap_serves_a_list_of_addresses_that_are_all_in_the_same_large_events()
    {
        await using var world = await StartAsync();
        var addresses = Enumerable.Range(0, 100).Select(i => Addresses.Account(i)).ToList();
        var value = Val.Vec([Val.Bytes(new byte[EventBytes - 5000]), .. addresses.Select(Val.Address)]);
        world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "airdrop", value), 100));
        world.Chain.CloseEmpty(20);
        await (await world.IngestAsync()).DisposeAsync();
        var app = world.Own(await AppProcess.StartAsync(world.Settings(("DOTNET_GCHeapHardLimit", $"{128 << 20:X}"))));

        var page = await app.GetAsync($"v1/events?limit=1&fields=id&address={string.Join(',', addresses)}");

        Assert.Equal([world.Chain.Events()[^1].Id], page.Items("data").Ids());
    }

    [Fact]
    public async Task Contracts_whose_next_ledgers_do_not_fit_together_are_read_again_when_their_ledger_comes()
    {
        await using var world = await StartAsync();
        var contracts = Enumerable.Range(0, 12).Select(i => Addresses.Contract(i)).ToList();
        world.CloseThrough(3, every: 1, A);
        foreach (var contract in contracts)
        {
            var large = SimEvent.Named(contract, "blob", Val.Bytes(new byte[200_000]));
            world.Chain.Close([.. Enumerable.Repeat(large, 5), SimEvent.Named(A, "small")]);
        }

        world.CloseThrough(40, every: 1, A);
        var app = await world.IngestAsync(("INDEXES", "none"));
        var all = world.Chain.Events().Ids();

        var path = $"v1/events?limit=1000&fields=id&contract_id={A},{string.Join(',', contracts)}";
        Assert.Equal(all, (await app.WalkAsync($"{path}&order=asc")).Ids());
        Assert.Equal(all.AsEnumerable().Reverse(), (await app.WalkAsync(path)).Ids());
    }

    [Fact]
    public async Task A_page_ends_early_by_its_bytes_unless_it_is_numbered_and_keeps_its_ETag()
    {
        await using var world = await StartAsync();
        CloseLarge(world, ledgers: 6, events: 50);
        var app = await world.IngestAsync(("INDEXES", "none"));
        var all = world.Chain.Events().Ids();

        var first = await app.GetAsync("v1/events?limit=1000&fields=id");
        Assert.InRange(first.Items("data").Count, 200, 299);
        Assert.Contains("page=2 would skip", Assert.Single(first.Items("warnings")).ToString());
        Assert.Equal(first.Items("data").Ids()[^1], first.Text("next_cursor"));
        Assert.Equal(all.AsEnumerable().Reverse(), (await app.WalkAsync("v1/events?limit=1000&fields=id")).Ids());
        Assert.Equal(all, await app.IdsAsync());

        const string Numbered = "v1/events?limit=1000&page=1&order=asc&decode=none";
        var response = await app.Http.GetAsync(Numbered);
        var tag = response.Headers.ETag!;
        Answers.AssertEvents(world.Chain.Events(), (await ApiClient.ReadAsync(response)).Items("data"));
        app.Http.DefaultRequestHeaders.IfNoneMatch.Add(tag);
        Assert.Equal(HttpStatusCode.NotModified, (await app.Http.GetAsync(Numbered)).StatusCode);
    }

    [Fact]
    public async Task A_numbered_page_that_cannot_be_full_is_refused()
    {
        await using var world = await StartAsync();
        for (var i = 0; i < 12; i++)
        {
            world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "blob", Val.Bytes(new byte[200_000])), 10));
        }

        var app = await world.IngestAsync(("INDEXES", "none"));

        var refusal = await app.GetAsync("v1/events?limit=120&page=1&fields=id", HttpStatusCode.BadRequest);
        Assert.Contains("ask for a lower limit", refusal.Text("error"));
        Assert.Equal(60, (await app.GetAsync("v1/events?limit=60&page=2&fields=id")).Items("data").Count);
    }

    [Fact]
    public async Task Rows_that_are_larger_than_a_read_expected_are_fetched_in_a_part_that_fits()
    {
        await using var world = await StartAsync();
        var random = new Random(1);
        for (var i = 0; i < 32; i++)
        {
            world.Chain.Close(Enumerable.Range(0, 8).Select(_ => SimEvent.Named(A, "blob", RandomBytes(random))));
        }

        world.CloseThrough(world.Chain.Latest + 140, every: 1, A);
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.Storage.ClearRequests();

        var events = await app.WalkAsync("v1/events?limit=1000&decode=none");

        Answers.AssertEvents(world.Chain.Events().Reverse(), events);
        var reads = world.Storage.Requests.Where(request => request.Table == world.Prefix + "Timeline");
        Assert.All(reads, read => Assert.InRange(read.ReplyBytes, 0, 3 << 20));
    }

    [Theory]
    [InlineData("asc")]
    [InlineData("desc")]
    public async Task A_page_of_tagged_calls_ends_early_too(string order)
    {
        await using var world = await StartAsync();
        var call = new SimTransaction { Call = new(A, "put", Val.Bytes(new byte[3 * EventBytes])) };
        for (var i = 0; i < 10; i++)
        {
            world.Chain.Close(Enumerable.Repeat(call, 10));
        }

        var app = await world.IngestCallsAsync();
        var hashes = world.Chain.Calls().Hashes();
        foreach (var hash in hashes)
        {
            await app.TagAsync(hash, "verified");
        }

        var path = $"v1/calls/{A}?tag=verified&limit=1000&fields=tx_hash&order={order}";
        Assert.NotNull((await app.GetAsync(path)).Text("next_cursor"));
        var walked = (await app.WalkAsync(path)).Select(found => found.Text("tx_hash"));
        Assert.Equal(order == "asc" ? hashes : hashes.AsEnumerable().Reverse(), walked);
    }

    [Fact]
    public async Task A_request_without_room_gets_a_503_while_downloads_and_health_go_on()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 1, A);
        var roomForOneRead = new MemoryBudget(12 << 20, patience: TimeSpan.FromMilliseconds(50));
        var limits = new MemoryLimits(roomForOneRead, new MemoryBudget(64 << 20, TimeSpan.FromSeconds(30)));
        var app = await world.StartAppAsync(null, services => services.AddSingleton(limits));
        await app.CatchUpAsync();
        var reading = new TaskCompletionSource();
        var mayGoOn = new TaskCompletionSource();
        world.Storage.BeforeRequest = request =>
            request.Table == world.Prefix + "ByAddress" && reading.TrySetResult() ? mayGoOn.Task : Task.CompletedTask;
        var slow = app.GetAsync($"v1/events?address={Addresses.Account(1)}");
        await reading.Task;

        var refused = await app.Http.GetAsync("v1/events");
        Assert.Equal(TimeSpan.FromSeconds(5), refused.Headers.RetryAfter?.Delta);
        Assert.Contains(
            "no memory",
            (await ApiClient.ReadAsync(refused, HttpStatusCode.ServiceUnavailable)).Text("error")
        );
        Assert.NotEmpty(await app.Http.GetStringAsync("v1/events/export"));
        await app.GetAsync("healthz/live");

        mayGoOn.SetResult();
        await slow;
        await Answers.EventuallyAsync(
            async () => (await app.Http.GetAsync("v1/events")).IsSuccessStatusCode,
            "the memory is free again"
        );
    }

    [Fact]
    public async Task Requests_that_are_half_done_never_wait_for_each_other()
    {
        await using var world = await StartAsync();
        CloseLarge(world, ledgers: 8, events: 50);
        var patience = TimeSpan.FromSeconds(60);
        var limits = new MemoryLimits(new MemoryBudget(24 << 20, patience), new MemoryBudget(12 << 20, patience));
        var app = await world.StartAppAsync(null, services => services.AddSingleton(limits), ("INDEXES", "none"));
        await app.CatchUpAsync();

        var pages = Enumerable.Range(0, 6).Select(_ => app.GetAsync("v1/events?limit=400&page=1&fields=id"));
        var exports = Enumerable.Range(0, 4).Select(_ => app.Http.GetStringAsync("v1/events/export?fields=id"));

        Assert.All(await Task.WhenAll(pages), page => Assert.Equal(400, page.Items("data").Count));
        Assert.All(await Task.WhenAll(exports), text => Assert.Equal(400, text.Count('\n')));
    }

    [Fact]
    public async Task A_stream_too_many_gets_a_503_or_if_it_resumes_is_told_to_come_back()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        var app = await StreamReading.StartAppAsync(world, StreamReading.Quick with { MaxListeners = 1 });
        await app.CatchUpAsync();
        await StreamReading.OpenAsync(world, app);

        var refused = await StreamReading.RequestAsync(app, "");
        var resuming = await StreamReading.RequestAsync(app, "", lastEventId: Answers.EndOf(2));

        Assert.Contains(
            "1 open streams",
            (await ApiClient.ReadAsync(refused, HttpStatusCode.ServiceUnavailable)).Text("error")
        );
        Assert.Equal(HttpStatusCode.OK, resuming.StatusCode);
        Assert.StartsWith("retry: 5000\n\nevent: warning\n", await resuming.Content.ReadAsStringAsync());
    }

    private static void CloseLarge(World world, int ledgers, int events)
    {
        for (var i = 0; i < ledgers; i++)
        {
            world.Chain.Close(Enumerable.Repeat(Large, events));
        }
    }

    private static Val RandomBytes(Random random)
    {
        var bytes = new byte[EventBytes];
        random.NextBytes(bytes);
        return Val.Bytes(bytes);
    }

    private static async Task<long> CountBytesAsync(ApiClient app, string path)
    {
        await using var body = await app.Http.GetStreamAsync(path);
        var buffer = new byte[64 << 10];
        var total = 0L;
        while (await body.ReadAsync(buffer) is > 0 and var count)
        {
            total += count;
        }

        return total;
    }
}
