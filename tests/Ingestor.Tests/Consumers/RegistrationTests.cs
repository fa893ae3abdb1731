using Ingestor.Functions.Hosting;
using Ingestor.Settings;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Consumers;

public class RegistrationTests
{
    [Theory]
    [InlineData("a__URL", "http://receiver.invalid/hidden", "WEBHOOKS__a__URL: it must start with https://")]
    [InlineData("a__URL", "http://localhost.invalid/hidden", "WEBHOOKS__a__URL: it must start with https://")]
    [InlineData("a__URL", "hidden", "WEBHOOKS__a__URL: it is not a URL")]
    [InlineData("a__URL", " ", "WEBHOOKS__a__URL: it is not set")]
    [InlineData("a__SECRET", null, "WEBHOOKS__a__SECRET: it is not set")]
    [InlineData("a__SECRET", "hiddenhiddenhiddenhiddenhiddenhi", "WEBHOOKS__a__SECRET: it must be whsec_")]
    [InlineData("a__SECRET", "whsec_hidden", "WEBHOOKS__a__SECRET: it must be whsec_")]
    [InlineData("a__SECRET", "whsec_hidden!hidden!hidden!hidden!", "WEBHOOKS__a__SECRET: it must be whsec_")]
    [InlineData("a__FILTER", "contract=C", "'contract' is no filter")]
    [InlineData("a__FILTER", "order=desc", "'order' is no filter")]
    [InlineData("a__FILTER", "decode=yaml", "WEBHOOKS__a__FILTER = 'decode=yaml': decode must be one of")]
    [InlineData("a__FROM_LEDGER", "-1", "WEBHOOKS__a__FROM_LEDGER = '-1': it must be a ledger number")]
    [InlineData("a__SECRETS", "hidden", "WEBHOOKS__a__SECRETS: there is no such setting")]
    [InlineData("b", "hidden", "WEBHOOKS__b: there is no such setting")]
    [InlineData("a b__URL", "hidden", "WEBHOOKS__a b__URL: the webhook needs another name")]
    public void A_wrong_webhook_stops_both_kinds_of_app_with_the_same_message_and_no_secret(
        string name,
        string? value,
        string problem
    )
    {
        var settings = Settings(($"WEBHOOKS__{name}", value), ("INDEXES", "all of them"));

        var message = Assert
            .Throws<SettingsException>(() => AppSettings.Read(settings, underFunctionsHost: false))
            .Message;

        Assert.Contains(problem, message);
        Assert.Equal(2, message.Split('\n').Length);
        Assert.DoesNotContain("hidden", message);
        Assert.Equal(
            message,
            Assert
                .Throws<SettingsException>(() => new ServiceCollection().AddSorobanIngestor(settings.Configuration))
                .Message
        );
    }

    [Theory]
    [InlineData("http://localhost:1/", "?name=a", "1_000", "1000")]
    [InlineData("'http://[::1]:1/'", "/v1/events?name=a&from_ledger=7", "", "7")]
    [InlineData("https://receiver.invalid", "\"name=a\"", "Oldest", "oldest")]
    [InlineData("https://receiver.invalid", "name=a&", "0", "latest")]
    public void A_webhook_is_taken_as_people_type_it(string url, string filter, string from, string start)
    {
        var settings = Settings(
            ("WEBHOOKS__a__URL", url),
            ("webhooks__A__filter", filter),
            ("WEBHOOKS__a__FROM_LEDGER", from),
            ("WEBHOOKS__unused__URL", "")
        );

        var webhook = Assert.Single(AppSettings.Read(settings, underFunctionsHost: false).Archive.Webhooks);

        Assert.Equal(("a", start), (Assert.Single(webhook.Query.AnyOf[0].Names!), webhook.Start.ToString()));
    }

    [Theory]
    [InlineData("two words", "", "cannot name a handler")]
    [InlineData("FIRST", "", "There is a handler named 'first' already")]
    [InlineData("A", "", "WEBHOOKS__a__URL: a handler is named A too")]
    [InlineData("second", "transfer", "'transfer' is no filter")]
    [InlineData("second", "decode=plain", "'decode' is no filter")]
    [InlineData("second", "address=nobody", "address must be")]
    public void A_wrong_handler_is_refused_when_it_is_added(string name, string filter, string problem)
    {
        var ingestor = new ServiceCollection()
            .AddSorobanIngestor(Settings().Configuration)
            .AddHandler<Scripted>("first");

        Assert.Contains(
            problem,
            Assert.ThrowsAny<Exception>(() => ingestor.AddHandler<Scripted>(name, filter)).Message
        );
    }

    // These are only read: nothing is started with them.
    private static SettingsReader Settings(params (string Name, string? Value)[] changes) =>
        TestApp.ReaderOf(
            changes
                .Concat<(string Name, string? Value)>([
                    ("STELLAR_RPC_URL", "http://127.0.0.1:1"),
                    ("STORAGE_CONNECTION", "UseDevelopmentStorage=true"),
                    ("WEBHOOKS__a__URL", "https://receiver.invalid"),
                    ("WEBHOOKS__a__SECRET", Receiver.Secret),
                ])
                .DistinctBy(setting => setting.Name)
                .Select(setting => KeyValuePair.Create(setting.Name, setting.Value))
        );
}
