using System.Text.Json;
using Ingestor.Functions.Hosting;
using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Settings;

/// <summary>No setting is dropped in silence, and other programs' variables raise no alarm.</summary>
public sealed class DoubtfulSettingsTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    private string SettingsFile => Path.Combine(folder.FullName, "local.settings.json");

    public void Dispose() => folder.Delete(recursive: true);

    [Theory]
    [InlineData("APIKEY", "API_KEY")]
    [InlineData("api-key", "API_KEY")]
    [InlineData("API__KEY", "API_KEY")]
    [InlineData("API_KEY ", "API_KEY")]
    [InlineData("API_KEYS", "API_KEY")]
    [InlineData("API_KYE", "API_KEY")]
    [InlineData("PAI_KEY", "API_KEY")]
    [InlineData("Values__API_KEY", "API_KEY")]
    [InlineData("AdminApiKey", "ADMIN_API_KEY")]
    [InlineData("ADMN_API_KEY", "ADMIN_API_KEY")]
    public void A_misspelt_key_stops_both_hosts(string name, string meant) =>
        Assert.All([true, false], underFunctionsHost =>
        {
            var refusal = Assert.Throws<SettingsException>(() => Read(name, "hidden", underFunctionsHost));
            Assert.StartsWith($"error: {name}: there is no such setting; did you mean {meant}?", refusal.Message);
            Assert.DoesNotContain("hidden", refusal.Message);
        });

    [Theory]
    [InlineData("CONTRACT_ID", "CONTRACT_IDS")]
    [InlineData("TopicFilter", "TOPIC_FILTERS")]
    [InlineData("START_LEGDER", "START_LEDGER")]
    [InlineData("Values__TRACK_CALLS", "TRACK_CALLS")]
    [InlineData("WEBHOOK__shop__URL", "WEBHOOKS__shop__URL")]
    [InlineData("WEBHOOKS_my_shop_FROM_LEDGER", "WEBHOOKS__my_shop__FROM_LEDGER")]
    public void Another_misspelt_setting_is_named(string name, string meant) =>
        Assert.Equal([$"{name}: there is no such setting; did you mean {meant}?"], Read(name, "hidden").Warnings);

    [Theory]
    [InlineData("APP_KEY")]
    [InlineData("X_API_KEY")]
    [InlineData("VAPI_KEY")]
    [InlineData("STRIPE_API_KEY")]
    [InlineData("Stripe__ApiKey")]
    [InlineData("APPSETTING_API_KEY")]
    [InlineData("ADMIN_KEY")]
    [InlineData("PORTS")]
    [InlineData("POST")]
    [InlineData("WEBHOOK_SLACK_URL")]
    [InlineData("RATE_LIMIT_PER_MINUTE")]
    [InlineData("START_LEDGER_FALLBACK")]
    [InlineData("AzureWebJobsStorage__queueServiceUri")]
    [InlineData("APIKEY", " ")]
    public void Other_variables_and_empty_ones_are_left_alone(string name, string value = "x") =>
        Assert.Empty(Read(name, value).Warnings);

    [Fact]
    public void A_misspelt_name_is_listed_beside_the_error_that_it_causes()
    {
        var settings = TestApp.ReaderOf([new("STELLAR_RPC_ULR", "http://127.0.0.1:1")]);

        var refusal = Assert.Throws<SettingsException>(() => AppSettings.Read(settings, underFunctionsHost: false));

        Assert.EndsWith(
            "warning: STELLAR_RPC_ULR: there is no such setting; did you mean STELLAR_RPC_URL?",
            refusal.Message
        );
    }

    [Fact]
    public void An_app_of_your_own_keeps_its_own_keys_and_hears_of_the_rest()
    {
        var configuration = Reader(("ApiKey", "its own"), ("CONTRACT_ID", World.A)).Configuration;

        using var services = new ServiceCollection().AddSorobanIngestor(configuration).Services.BuildServiceProvider();

        Assert.StartsWith("CONTRACT_ID: ", Assert.Single(services.GetRequiredService<IngestorSettings>().Warnings));
    }

    [Theory]
    [InlineData("""{ "Values": {}, "API_KEY": "hidden" }""", "API_KEY", "outside")]
    [InlineData("""{ "apiKey": "hidden", "Values": {} }""", "apiKey", "outside")]
    [InlineData("""{ "Values": {}, "Host": { "ADMIN_API_KEY": "hidden" } }""", "Host.ADMIN_API_KEY", "outside")]
    [InlineData("""{ "Values": { "Auth": { "API_KEY": "hidden" } } }""", "Values.Auth.API_KEY", "in a section of")]
    public void A_key_in_the_wrong_place_is_refused_whoever_reads_the_file(string json, string name, string place)
    {
        File.WriteAllText(SettingsFile, json);

        var standalone = Assert.Throws<SettingsException>(() => LocalSettingsFile.Read(SettingsFile));
        var underHost = Assert.Throws<SettingsException>(() => ReadUnderHost());

        Assert.StartsWith($"error: {name} in {SettingsFile}: it is {place} \"Values\"", standalone.Message);
        Assert.Equal(standalone.Message, underHost.Message);
        Assert.DoesNotContain("hidden", standalone.Message);
    }

    [Theory]
    [InlineData("""{ "IsEncrypted": true, "Values": {}, "Host": { "LocalHttpPort": 1, "CORS": "*" } }""", 0)]
    [InlineData("""{ "Values": {}, "API_KEY": "", "Stripe": { "ApiKey": "x" } }""", 0)]
    [InlineData("""{ "Values": {}, "INDEXES": "tx", "WEBHOOKS": { "a": { "URL": "x" } } }""", 2)]
    [InlineData("{ 'Values': {} }", 1)]
    public void Whatever_else_Core_Tools_has_taken_still_starts(string json, int warnings)
    {
        File.WriteAllText(SettingsFile, json);

        Assert.Equal(warnings, ReadUnderHost().Archive.Warnings.Count);
    }

    [Fact]
    public async Task The_standalone_host_logs_what_is_misplaced_or_misspelt_and_stops_for_a_key()
    {
        await using var world = await World.StartAsync();
        var values = world.Settings(("CONTRACT_ID", World.A));
        await File.WriteAllTextAsync(SettingsFile, JsonSerializer.Serialize(new { Values = values, INDEXES = "tx" }));

        var app = world.Own(await AppProcess.StartAsync([], folder.FullName));

        Assert.Single(app.Output, line => line.Contains("did you mean CONTRACT_IDS?", StringComparison.Ordinal));
        Assert.Single(app.Output, line => line.Contains("INDEXES in local.settings.json", StringComparison.Ordinal));
        Assert.Contains("error: APIKEY", await AppProcess.RefusalAsync(new() { ["APIKEY"] = "x" }, folder.FullName));
    }

    [Theory]
    [InlineData("transfer,mint", "write transfer,**;mint,**.")]
    [InlineData("transfer,mint,**", "write transfer,**;mint,**.")]
    [InlineData("swap,sync", "write swap,**;sync,**.")]
    [InlineData("transfer", "write transfer,**.")]
    [InlineData("transfer|mint,**", "never a list")]
    [InlineData("paid,*,2000", "'2000' matches only a symbol or a string")]
    [InlineData("paid,00ff00ff,**", "'00ff00ff' matches only a symbol or a string")]
    [InlineData("paid,true,**", "'true' matches only a symbol or a string")]
    public void A_topic_filter_that_probably_stores_too_little_keeps_its_meaning_and_warns(
        string filter,
        string warning
    )
    {
        var settings = Read("TOPIC_FILTERS", filter);

        Assert.Contains(warning, Assert.Single(settings.Warnings));
        Assert.Equal(filter.Replace("transfer|mint", "\"transfer\\u007cmint\""), $"{settings.Watch.Selection.Topics}");
    }

    [Theory]
    [InlineData("transfer,*,*;mint,**")]
    [InlineData("SoroswapPair,swap,**")]
    [InlineData("feed,**;tick")]
    [InlineData("""COUNTER,{"symbol":"increment"};paid,{"u32":2000}""")]
    public void A_plain_topic_filter_does_not_warn(string filter) =>
        Assert.Empty(Read("TOPIC_FILTERS", filter).Warnings);

    [Fact]
    public void A_muxed_address_warns_in_the_watch_and_in_a_consumer_s_filter()
    {
        var muxed = Addresses.Muxed(Addresses.Account(1), 7);

        var filter = Ingestor.Consumers.ConsumerFilter.ForHandler($"topic2={muxed}").AnyOf[0];

        Assert.Equal($"*,*,{muxed},**", $"{filter.Selection.Topics}");
        Assert.Contains("to_muxed_id", Assert.Single(filter.Warnings!));
        Assert.Contains("to_muxed_id", Assert.Single(Read("TOPIC_FILTERS", $"transfer,*,{muxed},**").Warnings));
    }

    [Fact]
    public void A_consumer_s_filter_cannot_hold_an_age() =>
        Assert.Contains(
            "cannot be an age",
            Assert.Throws<SettingsException>(() => Read("WEBHOOKS__a__FILTER", "from_time=7d")).Message
        );

    private static IngestorSettings Read(string name, string value, bool underFunctionsHost = false) =>
        AppSettings.Read(Reader((name, value)), underFunctionsHost).Archive;

    // These are only read: nothing is started with them.
    private static SettingsReader Reader(params (string Name, string Value)[] settings) =>
        TestApp.ReaderOf([
            new("STELLAR_RPC_URL", "http://127.0.0.1:1"),
            new("AzureWebJobsStorage", "UseDevelopmentStorage=true"),
            new("POLL_SCHEDULE", "*/5 * * * * *"),
            .. settings.Select(setting => new KeyValuePair<string, string?>(setting.Name, setting.Value)),
        ]);

    private AppSettings ReadUnderHost() => AppSettings.Read(Reader(), underFunctionsHost: true, SettingsFile);
}
