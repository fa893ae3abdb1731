using System.Text.Json;
using System.Text.RegularExpressions;
using Ingestor.Functions.Hosting;
using Ingestor.Settings;
using Ingestor.Sources.History;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Dev;

/// <summary>
/// Gives the app's own start-up check the settings that <c>infra</c> would deploy from the environment's variables.
/// </summary>
internal static partial class DeploymentCheck
{
    private const string Extra = "EXTRA_SETTINGS";
    private const string Factories = "FACTORIES";

    /// <summary>Returns the warnings. Throws a <see cref="SettingsException"/> that lists all that is wrong.</summary>
    public static IReadOnlyList<string> Run()
    {
        var configuration = new ConfigurationBuilder().AddInMemoryCollection().Build();
        var reader = new SettingsReader(configuration);
        var variables = TemplateVariables();
        variables.Remove(Factories);
        foreach (var (name, value) in ReadExtraSettings(reader).Concat(ReadFactories(reader)))
        {
            CheckExtraName(name, variables, reader);
            configuration[name.Replace("__", ":", StringComparison.Ordinal)] = value;
        }

        foreach (var (name, byDefault) in variables)
        {
            configuration[name] = Environment.GetEnvironmentVariable(name) ?? byDefault;
        }

        // Stands in for the account that the template makes. Nothing connects to it.
        configuration["AzureWebJobsStorage:tableServiceUri"] = "https://account.invalid";

        var settings = AppSettings.Read(reader, underFunctionsHost: true);
        if (settings.Archive.History is { } history)
        {
            CheckInstances(history, reader);
        }

        // Registering the handlers finds a webhook that has the name of one.
        new ServiceCollection().AddApp(settings);
        return reader.Warnings;
    }

    private static void CheckInstances(HistoryOptions history, SettingsReader reader)
    {
        if (int.TryParse(reader.Text("MAXIMUM_INSTANCE_COUNT"), out var most) && most < history.Workers)
        {
            reader.Warn(
                "HISTORY_WORKERS",
                $"only {most} will run at once; raise MAXIMUM_INSTANCE_COUNT to {history.Workers}"
            );
        }

        if (reader.Text("INSTANCE_MEMORY_MB") == "512")
        {
            reader.Warn(
                "INSTANCE_MEMORY_MB",
                "512 leaves little memory for reading whole ledgers; use 2048 with HISTORY_URL"
            );
        }
    }

    /// <summary>The variables that the parameters file reads, with their defaults.</summary>
    private static Dictionary<string, string> TemplateVariables() =>
        Variable()
            .Matches(File.ReadAllText(Path.Combine(Tools.Checkout, "infra", "main.bicepparam")))
            .ToDictionary(
                match => match.Groups["name"].Value,
                match => match.Groups["default"].Value,
                StringComparer.OrdinalIgnoreCase
            );

    private static Dictionary<string, string?> ReadExtraSettings(SettingsReader reader) =>
        ReadObject<string?>(reader, Extra, """of strings, such as {"LOG_FORMAT": "json"}""");

    /// <summary>The settings that the template makes of the groups.</summary>
    private static IEnumerable<KeyValuePair<string, string?>> ReadFactories(SettingsReader reader) =>
        from protocol in ReadObject<Dictionary<string, string?>?>(
            reader,
            Factories,
            """of groups, such as {"blend": {"CONTRACT_IDS": "C...", "TOPICS": "deploy", "CHILD": "value"}}"""
        )
        from part in protocol.Value ?? []
        select KeyValuePair.Create($"{Factories}__{protocol.Key}__{part.Key}", part.Value);

    /// <param name="shape">Completes the sentence "it must be a JSON object".</param>
    private static Dictionary<string, T> ReadObject<T>(SettingsReader reader, string variable, string shape)
    {
        try
        {
            var json = Environment.GetEnvironmentVariable(variable) ?? "{}";
            return JsonSerializer.Deserialize<Dictionary<string, T>>(json) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            reader.Report(variable, $"it must be a JSON object {shape}");
            return [];
        }
    }

    private static void CheckExtraName(string name, Dictionary<string, string> variables, SettingsReader reader)
    {
        if (!NameOnLinux().IsMatch(name))
        {
            reader.Report(
                name,
                "on Linux, Azure takes only letters, digits, _ and . in a setting's name; write _ for -"
            );
        }

        if (variables.ContainsKey(name))
        {
            reader.Report(name, $"it has no effect inside {Extra}; set it as a variable of its own");
        }
    }

    [GeneratedRegex(@"readEnvironmentVariable\('(?<name>\w+)'(?:, '(?<default>[^']*)')?")]
    private static partial Regex Variable();

    [GeneratedRegex(@"^[A-Za-z0-9_.]+\z")]
    private static partial Regex NameOnLinux();
}
