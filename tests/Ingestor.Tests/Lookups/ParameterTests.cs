using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Http;
using Ingestor.Tests.Streaming;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

/// <summary>No parameter is dropped or misread in silence.</summary>
public class ParameterTests
{
    [Fact]
    public async Task Letter_case_and_underscores_do_not_matter_in_a_name()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 2, A, B);
        var app = await world.IngestAsync();
        var all = world.Chain.Events();

        Assert.Equal(all.Of(A).Ids(), await app.IdsAsync($"contractId={A}"));
        Assert.Equal(all.Ids(), await app.IdsAsync($"ContractID={A}&contract_id={B}"));
        Assert.Equal(world.Chain.Events(from: 11).Ids(), await app.IdsAsync("startLedger=11"));
        Assert.Equal(world.Chain.Events(11, 14).Ids(), await app.IdsAsync("start_ledger=11&toLedger=14"));
        Assert.Equal(all.Where(e => e.TxHash == all[0].TxHash).Ids(), await app.IdsAsync($"txHash={all[0].TxHash}"));
        Assert.Empty(await app.IdsAsync("topic_0=other"));
        Assert.Empty((await app.GetAsync($"v1/events?contractId={A}&exactCount=1&LIMIT=3")).Items("warnings"));
        Assert.Equal(
            "from_ledger is given more than once",
            await ErrorAsync(app, "events?from_ledger=1&startLedger=2")
        );
    }

    [Fact]
    public async Task A_name_that_is_nearly_a_filter_of_the_route_is_refused_with_that_filter()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("SAMPLE_HANDLER", "true"));
        (string Request, string Meant)[] cases =
        [
            ("events?adress=x", "address?"),
            ("events?adderss=x", "address?"),
            ("events?topic=ping", "topic0 or topic1"),
            ("events?topics=ping", "topic0"),
            ("events?topic4=ping", "topic0 or topic1 or topic2 or topic3?"),
            ("events?contractIds=x", "contract_id?"),
            ("events?from-ledger=1", "from_ledger?"),
            ("events?startLeger=1", "from_ledger?"),
            ($"events/{A}?nmae=x", "name?"),
            ("events/stream?names=x", "name?"),
            ("events/export?sucessful=true", "successful?"),
            ($"calls/{A}?methods=x", "method?"),
            ($"calls/{A}/export?as=itf&to_legder=5", "to_ledger?"),
            ("consumers/transfer-volume/state?prefx=a", "prefix?"),
        ];

        foreach (var (request, meant) in cases)
        {
            Assert.Contains($"did you mean {meant}", await ErrorAsync(app, request));
        }
    }

    [Fact]
    public async Task Any_other_name_is_ignored_with_a_warning_that_leaves_its_value_out()
    {
        await using var world = await StartAsync();
        world.CloseThrough(6, every: 2, A);
        var app = await world.IngestAsync(("TRACK_CALLS", "true"), ("SAMPLE_HANDLER", "true"));
        (string Request, string Warning)[] cases =
        [
            ("events?_=1767225600", "'_' is no parameter of this route, and was ignored."),
            ("events?api_key=hidden", "'api_key' is no parameter of this route, and was ignored."),
            ("events?transfer", "'transfer' is no parameter of this route, and was ignored."),
            ("events?limt=1", "'limt' is no parameter of this route, and was ignored; did you mean limit?"),
            ("events?adress=", "'adress' is no parameter of this route, and was ignored; did you mean address?"),
            (
                "events?endLedger=3",
                "'endLedger' is no parameter of this route, and was ignored; did you mean to_ledger?"
            ),
            ("events?tags=x", "'tags' is no parameter of this route, and was ignored."),
            ($"calls/{A}?name=x", "'name' is no parameter of this route, and was ignored."),
            ("consumers/transfer-volume/state?key=a", "'key' is no parameter of this route, and was ignored."),
            ("contracts?adress=x", "'adress' is no parameter of this route, and was ignored."),
            ($"contracts/{A}?from_ledger=3", "'from_ledger' is no parameter of this route, and was ignored."),
        ];

        foreach (var (request, warning) in cases)
        {
            Assert.Equal([warning], await WarningsAsync(app, request));
            Assert.Empty(await WarningsAsync(app, request.Split('?')[0]));
        }

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync("_=1&endLedger=3"));
        var many = await WarningsAsync(app, $"events?{string.Join('&', Enumerable.Range(100, 500))}");
        Assert.Equal("490 more unknown parameters were ignored.", many[^1]);
    }

    [Fact]
    public async Task Answers_that_are_no_pages_warn_in_a_header_that_browsers_can_read()
    {
        await using var world = await StartAsync();
        world.CloseThrough(6, every: 2, A);
        var app = await world.IngestAsync(("TRACK_CALLS", "true"));
        string[] routes =
        [
            "events/stream?",
            "events/export?",
            "events/export?as=csv&name=none&",
            $"calls/{A}/export?as=itf&",
            $"events/id/{world.Chain.Events()[0].Id}?",
        ];

        foreach (var route in routes)
        {
            using var plain = await app.AskAsync($"GET v1/{route}");
            using var odd = await app.AskAsync($"GET v1/{route}%C3%A9%0D%0AX-Forged:1=2&order=asc");
            Assert.Null(plain.Header("X-Warnings"));
            Assert.Equal(
                @"'\u00e9\u000d\u000aX-Forged:1' is no parameter of this route, and was ignored. 'order' is no parameter of this route, and was ignored.",
                odd.Header("X-Warnings")
            );
            Assert.Contains("X-Warnings", odd.Header("Access-Control-Expose-Headers"));
        }

        var longNames = Enumerable.Range(0, 10).Select(i => $"{i}{new string('é', 70)}");
        using var flooded = await app.AskAsync($"GET v1/events/export?{string.Join('&', longNames)}");
        Assert.InRange(flooded.Header("X-Warnings")!.Length, 1000, 2000);
        using var refused = await app.AskAsync("GET v1/events/export?address=x&as=csv");
        Assert.Null(refused.Header("X-Warnings"));
    }

    [Fact]
    public async Task A_date_without_dashes_is_a_date_and_an_unlikely_time_is_pointed_out()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 1, A);
        var app = await world.IngestAsync();

        Assert.Empty(await app.IdsAsync("from_time=20300101"));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync("from_time=20260101&to_time=20260101"));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync("from_time=0&to_time=99991231"));
        foreach (var minute in new[] { "202601010001", "20260101000100", "20260101T000100Z", "20260101T0101+0100" })
        {
            Assert.Equal(world.Chain.Events(from: 13).Ids(), await app.IdsAsync($"from_time={minute}"));
        }

        Assert.StartsWith("from_time must be", await ErrorAsync(app, "events?from_time=20301301"));
        Assert.Contains("1970-01-01T00:33:50Z", Assert.Single(await WarningsAsync(app, "events?from_time=2030")));
        Assert.Contains("1971-", Assert.Single(await WarningsAsync(app, "events?to_time=55000000")));
        Assert.Empty(await WarningsAsync(app, "events?from_time=0&to_time=253402300799"));
    }

    [Fact]
    public async Task An_age_counts_back_from_now_and_skips_nothing_after_a_cursor()
    {
        await using var world = await StartAsync();
        world.Chain.SetPace(TimeSpan.FromHours(12));
        world.CloseThrough(30, every: 1, A);
        var app = await world.IngestAsync();
        world.Clock.Skip(world.Chain.CloseTime(30).AddHours(1) - world.Clock.GetUtcNow());

        Assert.Equal(world.Chain.Events(from: 17).Ids(), await app.IdsAsync("from_time=7d"));
        Assert.Equal(world.Chain.Events(17, 28).Ids(), await app.IdsAsync("from_time=1%20week&to_time=24h"));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync("from_time=999999w"));
        Assert.Contains("minutes or months", await ErrorAsync(app, "events?from_time=1M"));

        var stream = await StreamReading.OpenAsync(world, app, "from_time=2h&to_ledger=30", Answers.EndOf(25));
        var events = (await stream.ToEndAsync()).Where(frame => frame.Type == "message");
        Assert.Equal(world.Chain.Events(from: 26).Ids(), events.Select(frame => frame.Id));

        // The age has moved past the cursor, and what lies between them must not be skipped.
        var resumed = $"from_time=2h&to_ledger=30&cursor={Answers.EndOf(25)}";
        var page = await app.GetAsync($"v1/events?order=asc&{resumed}");
        Assert.Equal(world.Chain.Events(from: 26).Ids(), page.Items("data").Ids());
        Assert.True(page.Flag("complete"));
        foreach (var route in new[] { "export", "stream" })
        {
            Assert.Contains(page.Items("data").Ids()[0], await app.Http.GetStringAsync($"v1/events/{route}?{resumed}"));
        }

        Assert.Empty((await app.GetAsync($"v1/events?order=desc&{resumed}")).Items("data"));
    }

    [Fact]
    public async Task Hex_may_start_with_0x()
    {
        await using var world = await StartAsync();
        world.CloseThrough(6, every: 2, A, B);
        var hex = Convert.ToHexString(Val.Address(A).Xdr[^32..]);
        var app = await world.IngestAsync(("CONTRACT_IDS", $"0x{hex}"));
        var first = world.Chain.Events().Of(A).First();

        Assert.Equal([first.Id], await app.IdsAsync($"tx_hash=0x{first.TxHash}"));
        Assert.Equal([first.Id], (await app.WalkAsync($"v1/events/tx/0X{first.TxHash}")).Ids());
        Assert.Equal(world.Chain.Events().Of(A).Ids(), await app.IdsAsync($"contract_id=0x{hex}"));
    }

    [Theory]
    [InlineData("address=")]
    [InlineData("address=,")]
    [InlineData("tx_hash=%20")]
    [InlineData("topic0=")]
    [InlineData("from_time=")]
    public async Task An_empty_filter_matches_everything_and_warns(string query)
    {
        await using var world = await StartAsync();
        world.CloseThrough(4, every: 2, A);
        var app = await world.IngestAsync();

        var page = await app.GetAsync($"v1/events?{query}");

        Assert.Equal(2, page.Items("data").Count);
        Assert.StartsWith($"{query.Split('=')[0]} is ", Assert.Single(page.Items("warnings")).ToString());
    }

    [Fact]
    public async Task Only_a_stream_heeds_the_header_of_a_reconnection()
    {
        await using var world = await StartAsync();
        world.CloseThrough(4, every: 2, A);
        var app = await world.IngestAsync();
        world.Clock.Skip(TimeSpan.FromDays(3650));
        app.Http.DefaultRequestHeaders.Add("Last-Event-ID", world.Chain.Events()[0].Id);

        Assert.Empty(await app.IdsAsync("from_time=7d"));
    }

    [Fact]
    public async Task A_long_list_of_addresses_still_fills_its_page()
    {
        await using var world = await StartAsync();
        world.CloseThrough(200, every: 3, A);
        var app = await world.IngestAsync();
        var accounts = Enumerable.Range(0, 60).Select(Addresses.Account);

        var page = await app.GetAsync($"v1/events?address={string.Join(',', accounts)}");

        Assert.Equal(20, page.Items("data").Count);
    }

    [Fact]
    public async Task Several_addresses_match_any_of_them_and_each_event_once()
    {
        await using var world = await StartAsync();
        var accounts = Enumerable.Range(0, 4).Select(Addresses.Account).ToList();
        world.Chain.Close(SimEvent.Transfer(A, accounts[0], accounts[1], 1));
        world.Chain.Close(SimEvent.Transfer(A, accounts[2], accounts[3], 1));
        world.Chain.Close(SimEvent.Named(A, "paid", Val.Address(accounts[1])));
        world.Chain.CloseEmpty(20);
        var app = await world.IngestAsync();
        var ids = world.Chain.Events().Ids();
        var ofIngestion = world.Storage.Requests.Count;

        Assert.Equal([ids[0], ids[2]], await app.IdsAsync($"address={accounts[0]},{accounts[1]}"));
        Assert.Equal([ids[0], ids[1]], await app.IdsAsync($"address={accounts[0]}&address={accounts[3]}"));
        Assert.Equal([ids[0], ids[1]], await app.IdsAsync($"address={accounts[1]},{accounts[2]}&address_in=topics"));
        Assert.DoesNotContain(world.Storage.Requests.Skip(ofIngestion), request =>
            request.Kind == StorageRequestKind.Query && request.Table == world.Prefix + "Timeline"
        );
    }

    internal static async Task<List<string>> WarningsAsync(ApiClient app, string request) =>
        (await app.GetAsync($"v1/{request}")).Items("warnings").ConvertAll(warning => (string)warning!);

    private static async Task<string?> ErrorAsync(ApiClient app, string request) =>
        (await app.GetAsync($"v1/{request}", HttpStatusCode.BadRequest)).Text("error");
}
