using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Tokens.TokenWorld;

namespace Ingestor.Tests.Tokens;

public class TransferTests
{
    [Fact]
    public async Task A_transfer_reads_the_same_in_a_page_a_summary_and_every_export()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Code("one"), new SimToken("=1+1", "Say \"hi\", all", 2).TokenSdk);
        world.Chain.Close(
            SimEvent.Transfer(Dollars, Ann, Bob, 246_585_961, Dollar),
            SimEvent.Transfer(A, Bob, Ann, -5)
        );
        world.Chain.Close(SimEvent.Transfer(B, Bob, Ann, Int128.MaxValue));
        var app = await world.IngestAsync();
        var paid = world.Chain.Events()[0];
        var token =
            $$"""{"contract_id":"{{Dollars}}","symbol":"USDC","name":"{{Dollar}}","decimals":7,"asset":"{{Dollar}}"}""";
        world.Node.ClearRequests();

        var page = await app.GetAsync($"v1/transfers?asset={Dollar}");
        var summary = await app.GetAsync($"v1/transfers/summary?account={Ann}&asset={Dollar}");

        AssertJson(
            $$"""
            [{"id":"{{paid.Id}}","kind":"transfer","ledger":{{paid.Ledger}},"timestamp":"{{paid.ClosedAt.UtcDateTime:s}}Z",
              "tx_hash":"{{paid.TxHash}}","contract_id":"{{Dollars}}","from":"{{Ann}}","to":"{{Bob}}","to_muxed_id":null,
              "amount":"246585961","value":"24.6585961","token":{{token}}}]
            """,
            page["data"]
        );
        Assert.Equal((1, true), (page.Number("total"), page.Flag("complete")));
        AssertJson(
            $$"""[{"contract_id":"{{Dollars}}","token":{{token}},"received":"0","sent":"246585961","net":"-246585961","count":1}]""",
            summary["data"]
        );
        AssertJson(token, await app.GetAsync($"v1/tokens/{Dollars}"));

        Assert.Equal([paid.Id], (await app.WalkAsync($"v1/transfers?to={Bob}&where=amount>1000")).Ids());

        using var duck = new DuckDb();
        await duck.DownloadAsync(app, "v1/transfers/export?as=csv&columns=symbol,name,amount,value", "all.csv");
        await duck.DownloadAsync(app, "v1/transfers/export?as=parquet&columns=amount", "all.parquet");
        await duck.DownloadAsync(app, $"v1/transfers/export?as=parquet&to_ledger={paid.Ledger}", "first.parquet");
        Assert.Equal(
            [
                $"USDC|{Dollar}|246585961|24.6585961",
                "'=1+1|Say \"hi\", all|-5|-0.05",
                $"NULL|NULL|{Int128.MaxValue}|NULL",
            ],
            duck.Rows("FROM read_csv('all.csv', all_varchar = true)")
        );
        Assert.Equal(["246585961", "-5", $"{Int128.MaxValue}"], duck.Rows("FROM 'all.parquet'"));
        Assert.Equal(["246585956|24.6085961"], duck.Rows("SELECT sum(amount), sum(value) FROM 'first.parquet'"));
        Assert.Equal(
            "id kind ledger timestamp tx_hash contract_id from to to_muxed_id amount value symbol name decimals asset",
            string.Join(' ', duck.Rows("SELECT column_name FROM (DESCRIBE FROM 'first.parquet')"))
        );
        Assert.Equal(0, world.Node.Count());
    }

    [Fact]
    public async Task Paths_find_the_members_of_a_transfer_that_has_no_named_fields()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            SimEvent.Named(A, "transfer", Val.I128(500), Val.Address(Ann), Val.Address(Bob), Val.Symbol("memo"))
        );
        var app = await world.IngestAsync();

        var found = await app.WalkAsync($"v1/transfers?where=amount>=1&where=from={Ann}&where=to={Bob}");
        var volume = await app.GetAsync($"v1/stats?interval=day&contract_id={A}&name=transfer&sum=amount");

        Assert.Equal(world.Chain.Events().Ids(), found.Ids());
        Assert.Equal("500", Assert.Single(volume.Items("data")).Text("sum"));
        Assert.Null(Assert.Single(await app.WalkAsync("v1/events"))["spec"]);
    }

    [Fact]
    public async Task An_account_and_an_asset_are_read_from_their_own_streams()
    {
        await using var world = await StartAsync();
        for (var i = 0; i < 30; i++)
        {
            world.Chain.Close(i == 3 ? SimEvent.Transfer(Dollars, Ann, Bob, 5, Dollar) : SimEvent.Transfer(A, B, C, i));
        }

        var app = await world.IngestAsync();
        (string Path, string Table)[] questions =
        [
            ($"?account={Ann}", "ByAddress"),
            ($"?from={Ann}&limit=5", "ByAddress"),
            ($"?to={Bob}", "ByAddress"),
            ($"/summary?account={Bob}", "ByAddress"),
            ($"?asset={Dollar}", "Events"),
        ];
        foreach (var (path, table) in questions)
        {
            world.Storage.ClearRequests();

            Assert.Single((await app.GetAsync($"v1/transfers{path}")).Items("data"));
            var streams = world.Storage.Requests.Where(request => request.Table != world.Prefix + "State").ToList();
            Assert.Equal((world.Prefix + table, 1), (Assert.Single(streams).Table, streams[0].RowsRead));
        }
    }

    [Fact]
    public async Task Answers_say_what_they_lack_and_bad_parameters_are_named()
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync(("TOPIC_FILTERS", "tick,**;transfer,**"));
        using var export = await app.Http.GetAsync("v1/transfers/export?kind=transfer");

        Assert.Equal("21-39", export.Headers.GetValues("X-Gaps").Single());
        foreach (var path in new[] { "v1/transfers?", $"v1/transfers/summary?account={Ann}&" })
        {
            Assert.Equal("21-39 unavailable", (await app.GetAsync($"{path}kind=TRANSFER")).Gaps());

            // Fees and mints were never stored.
            Assert.Equal("40-60 not_watched", (await app.GetAsync($"{path}from_ledger=40")).Gaps());
        }

        (string Path, string Error)[] refusals =
        [
            ("transfers?acount=x", "'acount' is no filter; did you mean account?"),
            ("transfers/export?form=x", "'form' is no filter; did you mean from?"),
            (
                "transfers?from=2026-01-01",
                "from must be one G, C, M, W, B or L strkey with a valid checksum; for a range"
            ),
            ("transfers?asset=USDC", "asset must be native, CODE:ISSUER or a contract id, and 'USDC' is none"),
            ("transfers?kind=swap", "kind must be some of: transfer, mint, burn, clawback, fee"),
            ("transfers/summary", "account is required"),
            ("transfers/export?as=csv&columns=id,fee", "columns has 'fee', which is none of: id, kind"),
            ("tokens?contract_ids=x", "'contract_ids' is no filter"),
            ("tokens?cursor=5", "cursor must be"),
            ("tokens/USDC", "invalid contract_id"),
        ];
        foreach (var (path, error) in refusals)
        {
            Assert.StartsWith(error, (await app.GetAsync($"v1/{path}", HttpStatusCode.BadRequest)).Text("error"));
        }

        var empty = await app.GetAsync("v1/transfers?account=&asset=xlm");
        Assert.Equal("account is empty, and filters nothing.", (string?)Assert.Single(empty.Items("warnings")));
    }
}
