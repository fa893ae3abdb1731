using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using Ingestor.Dev;
using Ingestor.Simulation;
using Ingestor.Tests.History;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Dev;

public sealed class DevRunTests
{
    private static readonly bool HasSignals = !OperatingSystem.IsWindows();

    [Fact]
    public async Task With_no_RPC_it_runs_the_simulated_network_and_the_next_run_resumes()
    {
        await using var home = new DevHome();
        await using var ownStorage = await AzuriteFixture.NewProxyAsync();
        ownStorage.Down = true;

        var first = await home.StartAsync([], ("STORAGE_CONNECTION", ownStorage.ConnectionString));

        Assert.Contains("SIMULATED", first.Said);
        Assert.Matches(
            @"[\d,]+ ledgers to go.* History comes at [\d,]+ ledgers a second, and is done in \d",
            first.Said
        );
        Assert.Matches($"{DemoNetwork.Counter} +a counter", first.Said);
        Assert.Matches($"{DemoNetwork.Lumens} +XLM", first.Said);
        Assert.Contains("Your storage account is left alone", first.Said);
        Assert.Equal(
            ("1", "0"),
            (
                $"{(await first.StatusAsync()).Items("coverage").Single()["from"]}",
                $"{(await first.StatusAsync())["history"]!["ledgers_left"]}"
            )
        );
        Assert.Matches("Group: +pools", first.Said);
        Assert.InRange((await first.StatusAsync()).Items("groups").Single().Number("children"), 4, 10);
        Assert.Equal(8, first.Suggested.Count);
        foreach (var url in first.Suggested)
        {
            using var answer = await first.Http.GetAsync(url, HttpCompletionOption.ResponseHeadersRead);
            Assert.Equal((url, HttpStatusCode.OK), (url, answer.StatusCode));
        }

        var oldest = $"v1/events/{DemoNetwork.Counter}?order=asc&limit=3";
        await Answers.EventuallyAsync(
            async () => (await first.GetAsync(oldest))["data"]![0]!["spec"] is not null,
            "the counter's spec is fetched"
        );
        var stored = (await first.GetAsync(oldest))["data"]!;
        Answers.AssertJson(
            """{"topics": [{"symbol": "COUNTER"}, {"symbol": "increment"}], "value": {"u32": 1}}""",
            stored[0]!["decoded"]
        );
        var status = await ApiClient.ReadAsync(
            await first.SendAsync(
                HttpMethod.Post,
                "v1/admin/ingest",
                key: Regex.Match(first.Said, @"Admin key: (\S+)").Groups[1].Value
            )
        );
        Assert.Equal("transfer-volume", Assert.Single(status.Items("consumers")).Text("name"));
        await Answers.EventuallyAsync(
            async () => (await first.GetAsync($"v1/calls/{DemoNetwork.Counter}")).Items("data").Count > 0,
            "calls are archived"
        );
        Assert.DoesNotMatch(@"\b(warn|warning|fail|crit):", first.Said);
        Assert.Equal(
            (1, $"error: Another run is using the archive in {Path.Combine(".data", "demo")}. Stop that one first."),
            await home.RunAsync(["--port", "0"])
        );

        Assert.SkipUnless(HasSignals, "A test cannot send Ctrl+C on Windows.");
        Assert.Equal(0, await first.SignalAsync("TERM"));
        var second = await home.StartAsync([], ("ADMIN_API_KEY", ApiClient.AdminKey));

        // They include when each event was stored.
        Answers.AssertJson(stored.ToJsonString(), (await second.GetAsync(oldest))["data"]);
        Assert.DoesNotContain("Admin key", second.Said);
        var audit = await second.PostAsync(
            "v1/admin/audit",
            new { from_ledger = 1, to_ledger = status.Number("ingested_through") }
        );
        Assert.Equal(
            (status.Number("total_events"), 0, 0),
            (audit.Number("checked"), audit.Number("missing"), audit.Number("mismatched"))
        );
    }

    [Fact]
    public async Task A_real_network_takes_the_users_settings_and_even_a_kill_saves_its_archive()
    {
        await using var home = new DevHome();
        await using var world = await World.StartAsync(chain: new SimChain("Private Network ; 2026"));
        var replaced = await world.AddNodeAsync();
        world.CloseThrough(50, every: 5, World.A, World.B, World.C);
        await File.WriteAllTextAsync(
            home.PathTo("local.settings.json"),
            $$"""{ "Values": { "AzureWebJobsStorage": "UseDevelopmentStorage=true", "STELLAR_RPC_URL": "{{replaced.Url}}", "API_KEY": "from-the-file", "TABLE_PREFIX": "FromTheFile", "START_LEDGER": 21 } }""",
            Encoding.Unicode
        );

        var run = await home.StartAsync(
            ["--rpc", world.Node.Url, "--contract", World.A, $"--contract={World.B}"],
            ("API_KEY", "from-the-environment"),
            ("http_proxy", replaced.Url),
            ("no_proxy", null),
            ("NO_PROXY", null)
        );

        await run.GetAsync("v1/events", HttpStatusCode.Unauthorized);
        run.Http.DefaultRequestHeaders.Add("X-Api-Key", "from-the-environment");
        Assert.Equal(world.Chain.Events(from: 21).Of(World.A, World.B).Ids(), await run.IdsAsync());
        Assert.Contains("Network:   Private Network ; 2026", run.Said);
        Assert.Contains(World.A, run.Said);
        Assert.Contains(World.B, run.Said);
        Assert.DoesNotContain("from-the-environment", run.Said);
        Assert.Equal(0, replaced.Count());

        await run.SignalAsync("KILL");

        var archive = Assert.Single(Directory.GetDirectories(home.PathTo(".data")));
        Assert.Matches("private-[0-9a-f]{8}$", archive);
        var tables = Path.Combine(archive, "__azurite_db_table__.json");
        await Answers.EventuallyAsync(
            async () => (await File.ReadAllTextAsync(tables)).Contains(World.B, StringComparison.Ordinal),
            "Azurite has saved the events"
        );
        Assert.Contains("FromTheFileEvents", await File.ReadAllTextAsync(tables));
    }

    [Fact]
    public async Task A_lakes_folder_is_found_from_where_the_user_is()
    {
        await using var home = new DevHome();
        await using var world = await World.StartAsync();
        var lake = await world.CloseAndExportAsync(through: 200);
        lake.WriteTo(home.PathTo("ledgers, mine"));

        var run = await home.StartAsync(
            ["--rpc", world.Node.Url],
            ("HISTORY_URL", "ledgers, mine"),
            ("START_LEDGER", "2")
        );

        Assert.Equal("2-200", (await run.StatusAsync()).Ranges("coverage"));
        Assert.Equal(world.Chain.Events().Ids(), await run.IdsAsync());
    }

    [Fact]
    public async Task Sources_of_history_keep_their_places_when_a_folder_gets_its_full_path()
    {
        await using var home = new DevHome();
        await File.WriteAllTextAsync(
            home.PathTo("settings"),
            """{"Values": {"HISTORY_URL": "https://one.example,./ledgers,https://one.example"}}"""
        );
        var settings = new DevSettings(home.PathTo("settings"), DevOptions.Parse([]));

        settings.MakeFoldersAbsolute();

        var folder = new Uri(Path.GetFullPath("ledgers")).AbsoluteUri;
        Assert.Equal($"https://one.example,{folder},https://one.example", settings["HISTORY_URL"]);
    }

    [Fact]
    public async Task A_long_pause_is_empty_and_every_later_run_has_the_same_chain()
    {
        await using var home = new DevHome();
        using var folder = new ArchiveFolder(home.PathTo(), "demo");
        var genesis = DemoNetwork.NewGenesis().AddDays(-90);

        await using var afterPause = await DemoNetwork.StartAsync(
            genesis,
            skipPause: DemoRecord.Open(folder).SkipPause
        );
        var latest = afterPause.Chain.Latest;
        await using var later = await DemoNetwork.StartAsync(genesis, skipPause: DemoRecord.Open(folder).SkipPause);

        Assert.True(latest > 90 * 17_280);
        Assert.Equal(1u, afterPause.Node.OldestLedger);
        Assert.InRange(afterPause.Chain.Events().Count, 500, 1000);
        Assert.Equal(
            afterPause.Chain.Events(to: latest).Select(e => $"{e.TxHash} {e}"),
            later.Chain.Events(to: latest).Select(e => $"{e.TxHash} {e}")
        );
    }

    [Theory]
    [InlineData("https://one.example", "X-Key: one")]
    [InlineData("https://another.example", null)]
    public async Task A_providers_headers_go_only_to_that_provider(string rpc, string? headers)
    {
        await using var home = new DevHome();
        await File.WriteAllTextAsync(
            home.PathTo("settings"),
            """{"Values": {"STELLAR_RPC_URL": "https://one.example", "STELLAR_RPC_HEADERS": "X-Key: one"}}"""
        );

        Assert.Equal(
            headers,
            new DevSettings(home.PathTo("settings"), DevOptions.Parse(["--rpc", rpc]))["STELLAR_RPC_HEADERS"]
        );
    }

    [Fact]
    public void The_sample_settings_are_enough_for_Core_Tools()
    {
        var sample = Ingestor.Settings.LocalSettingsFile.Read(Repository.PathTo("local.settings.sample.json"));
        var reader = TestApp.ReaderOf(sample);

        Functions.Hosting.AppSettings.Read(reader, underFunctionsHost: true);

        Assert.Equal(["FUNCTIONS_WORKER_RUNTIME"], sample.Keys.Except(reader.Names));
    }
}
