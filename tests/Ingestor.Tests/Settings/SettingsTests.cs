using System.Text;
using Ingestor.Archive.Streams;
using Ingestor.Functions.Hosting;
using Ingestor.Ingestion;
using Ingestor.Settings;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Settings;

public class SettingsTests
{
    [Theory]
    [InlineData("{0},{1}")]
    [InlineData("  \"{0}, {1},\"  ")]
    [InlineData("'{0}' '{1}'")]
    [InlineData("{0}\r\n{1}\r\n{0}")]
    [InlineData("[\"{0}\", \"{1}\"]")]
    [InlineData("[{0},{1}]")]
    public void Lists_are_taken_as_people_type_them(string form)
    {
        var typed = string.Format(System.Globalization.CultureInfo.InvariantCulture, form, A.ToLowerInvariant(), B);

        Assert.Equal(Read(("CONTRACT_IDS", $"{B},{A}")).Watch, Read(("CONTRACT_IDS", typed)).Watch);
        Assert.Equal(2, Read(("CONTRACT_IDS", typed)).Watch.Selection.Contracts!.Count);
    }

    [Fact]
    public void Numbers_and_keywords_are_taken_as_people_type_them()
    {
        Assert.All(new[] { "1000", "1_000", " '1,000' " }, typed =>
            Assert.Equal(new StartPoint.AtLedger(1000), Read(("START_LEDGER", typed)).Ingestion.Start)
        );
        Assert.All(new[] { "24h", "1 Day", "1440m" }, typed =>
            Assert.Equal(new StartPoint.Ago(TimeSpan.FromDays(1)), Read(("START_LEDGER", typed)).Ingestion.Start)
        );
        Assert.Equal(StreamKinds.Transaction | StreamKinds.Name, Read(("INDEXES", "TX Name,")).Watch.Indexes);
        Assert.Equal(
            "https://soroban-testnet.stellar.org/",
            Read(("STELLAR_RPC_URL", "TestNet")).Rpc.Endpoints.Single().Url.ToString()
        );
    }

    [Fact]
    public void A_repeated_URL_does_not_shift_headers_to_the_next_provider()
    {
        const string Urls = "http://127.0.0.1:1,http://127.0.0.1:1,http://127.0.0.1:2";
        static string Show(IngestorSettings settings) =>
            string.Join(
                ' ',
                settings.Rpc.Endpoints.Select(endpoint =>
                    $"{endpoint.Url.Port}{string.Concat(endpoint.Headers.Select(header => header.Value))}"
                )
            );

        Assert.Equal(
            "1a 1b 2",
            Show(
                Read(
                    ("STELLAR_RPC_URL", Urls),
                    ("STELLAR_RPC_HEADERS", "X-Key: a"),
                    ("STELLAR_RPC_HEADERS_2", "X-Key: b")
                )
            )
        );
        Assert.Equal("1 2c", Show(Read(("STELLAR_RPC_URL", Urls), ("STELLAR_RPC_HEADERS_3", "X-Key: c"))));
    }

    [Theory]
    [InlineData("http://127.0.0.1:1 eyJsecret.eyJwYXlsb2Fk.c2lnbmF0dXJlLTAx")]
    [InlineData("key7.secret0123456789")]
    public void A_key_with_dots_in_it_is_not_shown_as_a_host_name(string urls) =>
        Assert.DoesNotContain(
            "secret",
            Assert.Throws<SettingsException>(() => Read(("STELLAR_RPC_URL", urls))).Message
        );

    [Fact]
    public void Defaults_follow_the_other_settings()
    {
        Assert.Equal(
            new IngestionOptions(new StartPoint.Latest(), 100, TimeSpan.FromSeconds(60)),
            Read(("START_LEDGER", " "), ("CONTRACT_IDS", "\"\"")).Ingestion
        );
        Assert.Equal(
            new IngestionOptions(new StartPoint.Oldest(), 100, TimeSpan.FromMinutes(15)),
            Read(("CONTRACT_IDS", A), ("POLL_SCHEDULE", "*/5 * * * *")).Ingestion
        );
    }

    [Theory]
    [InlineData("STORAGE_CONNECTION", "https://own.table.core.windows.net")]
    [InlineData("AzureWebJobsStorage__tableServiceUri", "https://own.table.core.windows.net")]
    [InlineData("AzureWebJobsStorage__blobServiceUri", "https://own.blob.core.windows.net")]
    [InlineData("AzureWebJobsStorage__accountName", "own")]
    public void A_table_endpoint_is_for_an_identity(string name, string value)
    {
        var storage = Read(
            ("AzureWebJobsStorage", null),
            (name, value),
            ("AzureWebJobsStorage__clientId", "client")
        ).Storage;

        Assert.Equal(
            (null, "https://own.table.core.windows.net/", "client"),
            (storage.ConnectionString, storage.Endpoint?.ToString(), storage.ClientId)
        );
    }

    [Theory]
    [InlineData(null)]
    [InlineData("'*/5 * * * * *'")]
    public void Under_the_Functions_host_a_schedule_that_it_cannot_read_is_refused(string? schedule) =>
        Assert.Contains(
            "POLL_SCHEDULE",
            Assert
                .Throws<SettingsException>(() =>
                    AppSettings.Read(ReaderOf(("POLL_SCHEDULE", schedule)), underFunctionsHost: true)
                )
                .Message
        );

    [Fact]
    public async Task Every_bad_setting_is_reported_together_and_no_secret_with_them()
    {
        var settings = new Dictionary<string, string?>
        {
            ["STELLAR_RPC_URL"] = "rpc.example.com/v1/url-secret",
            ["STELLAR_RPC_HEADERS"] = "header-secret",
            ["STORAGE_CONNECTION"] = "AccountKey=storage-secret",
            ["API_KEY"] = "clé-secret",
            ["CONTRACT_IDS"] = $"{A},CNOPE",
            ["TOPIC_FILTERS"] = "**,transfer",
            ["START_LEDGER"] = "1,5",
            ["POLL_SCHEDULE"] = "often",
            ["TABLE_PREFIX"] = "my-tables",
            ["INDEXES"] = "none,tx",
            ["INDEXER_LAG_WARN_THRESHOLD"] = "-1",
            ["ALLOWED_ORIGINS"] = "example.com",
            ["PORT"] = "70000",
        };

        var said = await AppProcess.RefusalAsync(settings);

        var lines = said.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(settings.Keys.Order(), lines.Select(line => line.Split(' ')[1].TrimEnd(':')).Order());
        Assert.All(new[] { "CNOPE", "1,5", "often", "my-tables", "70000", "rpc.example.com" }, value =>
            Assert.Contains(value, said)
        );
        Assert.DoesNotContain("-secret", said);
    }

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    public void The_local_settings_file_is_read_however_it_was_saved(string encodingName, bool withMark)
    {
        const string Text = """
            { // for my laptop
              "IsEncrypted": false,
              "Values": { "START_LEDGER": 1000, /* later */ "TRACK_CALLS": true, "INDEXES": ["tx"], "API_KEY": null, "WEBHOOKS": { "a:URL": "é" }, },
            }
            """;
        var (encoding, path) = (Encoding.GetEncoding(encodingName), Path.GetTempFileName());
        File.WriteAllBytes(path, [.. withMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Text)]);

        var values = LocalSettingsFile.Read(path);

        File.Delete(path);
        Assert.Equal(
            """START_LEDGER=1000 TRACK_CALLS=True INDEXES=["tx"] API_KEY= WEBHOOKS__a__URL=é""",
            string.Join(' ', values.Select(value => $"{value.Key}={value.Value}"))
        );
    }

    [Fact]
    public void A_value_in_a_legacy_code_page_is_refused_and_a_comment_in_one_is_not()
    {
        var path = Path.GetTempFileName();
        File.WriteAllText(path, """{ /* café */ "Values": { "TOPIC_FILTERS": "cafe" } }""", Encoding.Latin1);
        Assert.Equal("cafe", LocalSettingsFile.Read(path)["TOPIC_FILTERS"]);

        File.WriteAllText(path, """{ "Values": { "TOPIC_FILTERS": "café" } }""", Encoding.Latin1);
        Assert.Contains(
            "TOPIC_FILTERS is neither UTF-8",
            Assert.Throws<SettingsException>(() => LocalSettingsFile.Read(path)).Message
        );
        File.Delete(path);
    }

    [Fact]
    public async Task The_standalone_host_reads_the_file_in_its_folder_and_names_the_line_that_is_broken()
    {
        await using var world = await StartAsync();
        var folder = Directory.CreateTempSubdirectory();
        var path = Path.Combine(folder.FullName, "local.settings.json");
        await File.WriteAllTextAsync(path, "{\n\"Values\": {\n\"A\": 1\n\"B\": 2 } }");
        Assert.Contains("line 4", await AppProcess.RefusalAsync([], folder.FullName));

        await File.WriteAllTextAsync(
            path,
            System.Text.Json.JsonSerializer.Serialize(new { Values = world.Settings(("START_LEDGER", "wrong")) }),
            Encoding.Unicode
        );
        await using (var app = await AppProcess.StartAsync(new() { ["START_LEDGER"] = "oldest" }, folder.FullName))
        {
            await app.CatchUpAsync();
            Assert.Contains("Set PORT", await AppProcess.RefusalAsync(world.Settings(("PORT", $"{app.Url.Port}"))));
        }

        folder.Delete(recursive: true);
    }

    private static SettingsReader ReaderOf(params (string Name, string? Value)[] changes) =>
        TestApp.ReaderOf(
            changes
                .Concat([
                    ("STELLAR_RPC_URL", "http://127.0.0.1:1"),
                    ("AzureWebJobsStorage", "UseDevelopmentStorage=true"),
                ])
                .DistinctBy(setting => setting.Item1)
                .Select(setting => KeyValuePair.Create(setting.Item1, setting.Item2))
        );

    private static IngestorSettings Read(params (string, string?)[] changes) =>
        AppSettings.Read(ReaderOf(changes), underFunctionsHost: false).Archive;
}
