using System.Text.Json;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Infra;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Dev;

/// <summary>What azd runs before it provisions. It connects to nothing.</summary>
public sealed class DeploymentCheckTests : IAsyncDisposable
{
    private const string Option = "--check-deployment";
    private const string Rpc = "https://rpc.example/secret";

    private readonly DevHome home = new();

    [Fact]
    public async Task It_is_azds_hook() =>
        Assert.Matches(
            $"(?s)preprovision:.*run: dotnet run dev.cs -- {Option}\n",
            await File.ReadAllTextAsync(Repository.PathTo("azure.yaml"))
        );

    [Fact]
    public async Task An_RPC_URL_is_enough_and_what_would_not_be_deployed_is_not_checked()
    {
        await File.WriteAllTextAsync(home.PathTo("local.settings.json"), """{"Values": {"START_LEDGER": "soon"}}""");

        Assert.Equal(
            (0, "The app accepts these settings."),
            await CheckAsync(("STELLAR_RPC_URL", Rpc), ("LOG_FORMAT", "xml"))
        );
    }

    [Fact]
    public async Task Every_problem_is_listed_with_names_that_only_Azure_would_refuse()
    {
        var extra = new Dictionary<string, string>
        {
            ["WEBHOOKS__my-hook__URL"] = "https://receiver.example/secret",
            ["WEBHOOKS__my-hook__SECRET"] = Receiver.Secret,
            ["API_KEY"] = "secret",
            ["LOG_FORMAT"] = "xml",
        };

        var (code, said) = await CheckAsync(
            ("POLL_SCHEDULE", "often"),
            ("EXTRA_SETTINGS", JsonSerializer.Serialize(extra))
        );

        Assert.Equal(1, code);
        Assert.Equal(
            extra.Keys.Concat(["POLL_SCHEDULE", "STELLAR_RPC_URL"]).Order(),
            said.Split('\n').Select(line => line.Split(' ', ':')[2]).Order()
        );
        Assert.DoesNotMatch("secret|whsec", said);
    }

    [Fact]
    public async Task A_misspelt_name_is_warned_of()
    {
        var (code, said) = await CheckAsync(("STELLAR_RPC_URL", Rpc), ("EXTRA_SETTINGS", """{"TABLE_PREFX": "A"}"""));

        Assert.Equal(0, code);
        Assert.StartsWith("warning: TABLE_PREFX: there is no such setting", said);
    }

    [Theory]
    [InlineData("HISTORY_WORKERS", "10", "The app accepts")]
    [InlineData("HISTORY_WORKERS", "11", "warning: HISTORY_WORKERS: only 10 will run")]
    [InlineData("MAXIMUM_INSTANCE_COUNT", "2", "warning: HISTORY_WORKERS: only 2 will run")]
    [InlineData("INSTANCE_MEMORY_MB", "512", "warning: INSTANCE_MEMORY_MB: ")]
    public async Task Instances_too_few_or_too_small_for_history_are_warned_of(string name, string value, string start)
    {
        var (code, said) = await CheckAsync(
            ("STELLAR_RPC_URL", Rpc),
            ("HISTORY_URL", "https://lake.example/secret"),
            (name, value)
        );

        Assert.Equal(0, code);
        Assert.StartsWith(start, said);
    }

    [Theory]
    [InlineData("""{"TABLE_PREFIX": secret}""")]
    [InlineData("""{"PORT": 80}""")]
    [InlineData("null")]
    public async Task Extra_settings_are_an_object_of_strings(string extra) =>
        Assert.Equal(
            (1, """error: EXTRA_SETTINGS: it must be a JSON object of strings, such as {"LOG_FORMAT": "json"}"""),
            await CheckAsync(("STELLAR_RPC_URL", Rpc), ("EXTRA_SETTINGS", extra))
        );

    [Theory]
    [InlineData("""{"blend": "C"}""", "error: FACTORIES: it must be a JSON object of groups")]
    [InlineData("""{"blend": {"TOPICS": "deploy"}}""", "error: FACTORIES__blend__CONTRACT_IDS: it is not set")]
    public async Task Groups_are_checked_as_the_app_will_get_them(string factories, string error) =>
        Assert.StartsWith(error, (await CheckAsync(("STELLAR_RPC_URL", Rpc), ("FACTORIES", factories))).Said);

    public ValueTask DisposeAsync() => home.DisposeAsync();

    private Task<(int Code, string Said)> CheckAsync(params (string Name, string? Value)[] variables) =>
        home.RunAsync([Option], [.. Deployment.Variables().Select(name => (name, (string?)null)), .. variables]);
}
