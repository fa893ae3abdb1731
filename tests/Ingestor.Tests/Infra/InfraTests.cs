using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Ingestor.Functions.History;
using Ingestor.Functions.Hosting;
using Ingestor.Functions.Http;
using Ingestor.Functions.Ingestion;
using Ingestor.Ingestion;
using Ingestor.Tests.Support;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tests.Infra;

public sealed class InfraTests
{
    private const string Rpc = "https://rpc.example/key-in-url";

    // These belong to the Functions host.
    private static readonly string[] HostSettings = [TimerFunctions.FollowSwitch, "AzureWebJobsStorage__credential"];

    private static readonly Dictionary<string, string?> EverySetting = new()
    {
        ["STELLAR_RPC_URL"] = Rpc,
        ["STELLAR_RPC_HEADERS"] = "X-Key: provider-key",
        ["HISTORY_URL"] = "https://lake.example/ledgers?sv=1&sig=a",
        ["HISTORY_HEADERS"] = "X-Key: lake-key",
        ["HISTORY_WORKERS"] = "3",
        ["CONTRACT_IDS"] = $"{World.A},{World.B}",
        ["TOPIC_FILTERS"] = """transfer,*,{"u32":7}""",
        ["START_LEDGER"] = "24h",
        ["POLL_SCHEDULE"] = "*/30 * * * * *",
        ["INDEXES"] = "tx",
        ["TRACK_CALLS"] = "True",
        ["SEAL_HISTORY"] = "true",
        ["API_KEY"] = "read-key",
        ["ADMIN_API_KEY"] = "admin-key",
        ["ALLOWED_ORIGINS"] = "https://App.example:443/, http://localhost:3000;http://[::1]:80",
    };

    private static readonly Lazy<Task<Deployment>> Least = new(() =>
        Deployment.OfAsync(new() { ["STELLAR_RPC_URL"] = Rpc })
    );

    private static readonly Lazy<Task<Deployment>> Most = new(() =>
        Deployment.OfAsync(
            new(EverySetting)
            {
                ["EXTRA_SETTINGS"] = """{"TABLE_PREFIX": "Mainnet"}""",
                ["FACTORIES"] =
                    $$$"""{"blend": {"CONTRACT_IDS": "{{{World.C}}}", "TOPICS": "deploy", "CHILD": "value"}}""",
                ["ALERT_EMAIL"] = "oncall@example.com",
                ["MAXIMUM_INSTANCE_COUNT"] = "3",
                ["HTTP_CONCURRENCY"] = "50",
                ["INSTANCE_MEMORY_MB"] = "512",
            }
        )
    );

    [Fact]
    public async Task An_RPC_URL_is_all_that_the_app_needs_to_start_on_its_identity()
    {
        var storage = AppSettings
            .Read(TestApp.ReaderOf((await Least.Value).AppSettings()), underFunctionsHost: true)
            .Archive.Storage;

        Assert.Equal(
            (null, new Uri(Deployment.TableUrl), Deployment.ClientId),
            (storage.ConnectionString, storage.Endpoint, storage.ClientId)
        );
        Assert.Equal(new Uri(Deployment.BlobUrl), storage.BlobEndpoint);
    }

    [Fact]
    public async Task The_host_listens_where_the_app_sends()
    {
        var reader = TestApp.ReaderOf((await Most.Value).AppSettings());

        var queues = AppSettings.Read(reader, underFunctionsHost: true).Archive.Storage.QueueEndpoint;

        Assert.Equal(new Uri(Deployment.QueueUrl), queues);
        Assert.Equal("AzureWebJobsStorage", HostQueue.ConnectionTo(queues, reader.Configuration));
    }

    [Fact]
    public async Task Every_setting_is_one_that_is_read_and_arrives_as_it_was_given()
    {
        var passed = (await Most.Value).AppSettings();
        var reader = TestApp.ReaderOf(passed);

        var settings = AppSettings.Read(reader, underFunctionsHost: true);

        Assert.Equal(HostSettings, passed.Keys.Except(reader.Names, StringComparer.OrdinalIgnoreCase));
        Assert.All(EverySetting, given => Assert.Equal(given.Value, passed[given.Key]));
        Assert.Equal("Mainnet", settings.Archive.Storage.TablePrefix);
        Assert.Equal(
            ["blend: deploy value"],
            settings.Archive.Watch.Groups.Select(group => $"{group.Name}: {group.Text}")
        );
    }

    [Fact]
    public async Task The_parameters_file_has_every_parameter_with_the_templates_default()
    {
        var deployment = await Least.Value;

        Assert.All(
            deployment.Template["parameters"]!
                .AsObject()
                .Where(parameter => parameter.Key is not ("location" or "rpcUrl")),
            parameter =>
                Answers.AssertJson(
                    parameter.Value!["defaultValue"]!.ToJsonString(),
                    deployment.Parameter(parameter.Key)
                )
        );
    }

    [Fact]
    public async Task Whatever_can_hold_a_key_is_a_secure_parameter()
    {
        var parameters = (await Least.Value).Template["parameters"]!.AsObject();

        Assert.Equal(
            ["rpcUrl", "rpcHeaders", "historyUrl", "historyHeaders", "apiKey", "adminApiKey", "extraSettings"],
            parameters
                .Where(parameter => parameter.Value!.Text("type")!.StartsWith("secure", StringComparison.Ordinal))
                .Select(parameter => parameter.Key)
        );
    }

    [Fact]
    public async Task Storage_has_no_keys_and_the_identity_has_three_roles_on_it_alone()
    {
        var deployment = await Least.Value;
        var account = Assert.Single(deployment.All("Microsoft.Storage/storageAccounts"));
        var assignments = deployment.All("Microsoft.Authorization/roleAssignments").ToList();

        Assert.False(account["properties"]!.Flag("allowSharedKeyAccess"));
        Assert.All(assignments, assignment => Assert.StartsWith($"{account["id"]}/", assignment.Text("id")));
        Assert.Equal(
            [
                "b7e6dc6d-f1e8-4753-8033-0f276bb0955b",
                "0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3",
                "974c5e8b-45b9-4653-ba55-5f855dd0fb88",
            ],
            assignments.Select(assignment => assignment["properties"]!.Text("roleDefinitionId")!.Split('/')[^1])
        );
    }

    [Fact]
    public async Task A_deleted_blob_is_billed_no_longer()
    {
        var deployment = await Least.Value;
        var blobs = deployment.PropertiesOf("Microsoft.Storage/storageAccounts/blobServices");

        Assert.Equal("Hot", deployment.PropertiesOf("Microsoft.Storage/storageAccounts").Text("accessTier"));
        Assert.False(blobs["deleteRetentionPolicy"]!.Flag("enabled"));
        Assert.False(blobs.Flag("isVersioningEnabled"));
    }

    [Fact]
    public async Task The_app_is_the_service_that_azd_deploys_on_our_runtime_and_within_the_cap()
    {
        var app = Assert.Single((await Most.Value).All("Microsoft.Web/sites"));
        var config = app["properties"]!["functionAppConfig"]!;

        Assert.Contains(
            $"\n  {app["tags"]!["azd-service-name"]}:\n    project: src/Functions\n",
            await File.ReadAllTextAsync(Repository.PathTo("azure.yaml"))
        );
        Answers.AssertJson(
            $$"""{"name": "dotnet-isolated", "version": "{{Environment.Version.Major}}.0"}""",
            config["runtime"]
        );
        Answers.AssertJson(
            """{"instanceMemoryMB": 512, "maximumInstanceCount": 3, "triggers": {"http": {"perInstanceConcurrency": 50}}}""",
            config["scaleAndConcurrency"]
        );
    }

    [Fact]
    public async Task The_host_answers_preflights_for_the_origins_that_the_app_allows()
    {
        var listed = await Deployment.OfAsync(
            new()
            {
                ["STELLAR_RPC_URL"] = Rpc,
                ["ALLOWED_ORIGINS"] = """["https://a.example", "https://b.example:8443/"]""",
            }
        );

        Assert.Equal(["*"], OriginsOf(await Least.Value));
        foreach (var deployment in new[] { await Most.Value, listed })
        {
            Assert.Equal(
                HttpSettings.Read(TestApp.ReaderOf(deployment.AppSettings())).Origins!.Order(),
                OriginsOf(deployment).Order()
            );
        }

        static IEnumerable<string> OriginsOf(Deployment deployment) =>
            deployment.PropertiesOf("Microsoft.Web/sites")["siteConfig"]!["cors"]!
                .Items("allowedOrigins")
                .Select(origin => $"{origin}");
    }

    [Fact]
    public async Task The_second_timer_is_paid_for_only_with_calls_or_webhooks()
    {
        var withWebhook = await Deployment.OfAsync(
            new() { ["STELLAR_RPC_URL"] = Rpc, ["EXTRA_SETTINGS"] = """{"Webhooks__a__URL": "https://a.example"}""" }
        );

        Assert.Equal(
            ["True", "False", "False"],
            new[] { await Least.Value, await Most.Value, withWebhook }.Select(deployment =>
                deployment.AppSettings()[TimerFunctions.FollowSwitch]
            )
        );
    }

    [Fact]
    public async Task Alerts_look_anywhere_in_a_line_for_warnings_that_ingestion_logs()
    {
        var warnings = typeof(IngestionLog)
            .GetMethods()
            .Select(method => (method.Name, Log: method.GetCustomAttribute<LoggerMessageAttribute>()))
            .Where(logged => logged.Log is { Level: LogLevel.Warning or LogLevel.Error })
            .ToList();

        var found = (await Least.Value)
            .All("Microsoft.Insights/scheduledQueryRules")
            .SelectMany(rule =>
                Regex.Matches(
                    rule["properties"]!["criteria"]!.Items("allOf")[0].Text("query")!,
                    "message contains \"([^\"]+)\""
                )
            )
            .SelectMany(text => MessagesStartingWith(text.Groups[1].Value));

        Assert.Equal(
            [
                nameof(IngestionLog.GapRecorded),
                nameof(IngestionLog.Halted),
                nameof(IngestionLog.WrongSetting),
                nameof(IngestionLog.Stalled),
                nameof(IngestionLog.TickFailed),
                nameof(IngestionLog.ConsumerStuck),
                nameof(IngestionLog.ConsumerStandsStill),
                nameof(IngestionLog.CallsStalled),
                nameof(IngestionLog.CallsFailed),
            ],
            found
        );

        List<string> MessagesStartingWith(string text)
        {
            var messages = warnings.FindAll(logged => logged.Log!.Message.StartsWith(text, StringComparison.Ordinal));
            Assert.NotEmpty(messages);
            return messages.ConvertAll(logged => logged.Name);
        }
    }

    [Fact]
    public async Task The_probe_asks_for_readiness_which_needs_no_key()
    {
        var url = (await Least.Value).PropertiesOf("Microsoft.Insights/webtests")["Request"]!.Text("RequestUrl");
        var ready = RouteTable.Of("Ready");

        Assert.Contains($"'https://{{0}}{ready.Path}'", url);
        Assert.Equal(Access.Public, ready.Access);
    }

    [Fact]
    public async Task Every_alert_goes_to_the_address_given()
    {
        var deployment = await Most.Value;
        var group = Assert.Single(deployment.All("Microsoft.Insights/actionGroups"));
        JsonNode[] alerts =
        [
            .. deployment.All("Microsoft.Insights/scheduledQueryRules"),
            .. deployment.All("Microsoft.Insights/metricAlerts"),
        ];

        Assert.Equal(
            "oncall@example.com",
            Assert.Single(group["properties"]!.Items("emailReceivers")).Text("emailAddress")
        );
        Assert.Equal(
            6,
            alerts.Count(alert =>
                alert["properties"]!["actions"]!.ToJsonString().Contains(group.Text("id")!, StringComparison.Ordinal)
            )
        );
    }

    [Fact]
    public async Task The_manual_names_every_variable()
    {
        var manual = await File.ReadAllTextAsync(Repository.PathTo("docs", "deployment.md"));

        Assert.All(Deployment.Variables(), name => Assert.Contains($"`{name}`", manual));
    }
}
