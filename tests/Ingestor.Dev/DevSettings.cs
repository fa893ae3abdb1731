using System.Collections;
using Ingestor.Functions.Hosting;
using Ingestor.Settings;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Dev;

/// <summary>
/// The environment that the app gets: options over the user's environment over their file, and what this program adds.
/// </summary>
internal sealed class DevSettings
{
    public const string History = "HISTORY_URL";
    public const string Rpc = "STELLAR_RPC_URL";

    private const string HostStorage = "AzureWebJobsStorage";
    private const string ArchiveStorage = "STORAGE_CONNECTION";
    private const string Emulator = "UseDevelopmentStorage=true";

    // Unset for the app. An empty variable would not do: Core Tools fills those in from the file.
    private const string Blank = " ";

    private readonly Dictionary<string, string> values = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> inherited = new(StringComparer.OrdinalIgnoreCase);
    private readonly string settingsFile;

    public DevSettings(string settingsFile, DevOptions options)
    {
        this.settingsFile = settingsFile;
        foreach (var (name, value) in File.Exists(settingsFile) ? LocalSettingsFile.Read(settingsFile) : [])
        {
            values[name] = value ?? "";
        }

        foreach (DictionaryEntry variable in Environment.GetEnvironmentVariables())
        {
            if (variable is { Key: string name, Value: string { Length: > 0 } value })
            {
                values[name] = inherited[name] = value;
            }
        }

        // Headers hold one provider's key, which another provider must never see.
        if (
            options.Settings.TryGetValue(Rpc, out var rpc)
            && this[Rpc] is { } replaced
            && !SettingsReader.Items(replaced).SequenceEqual(SettingsReader.Items(rpc))
        )
        {
            UnsetAll("STELLAR_RPC_HEADERS");
        }

        if (options.Settings.ContainsKey("PORT"))
        {
            UnsetAll("ASPNETCORE_URLS");
        }

        foreach (var (name, value) in options.Settings)
        {
            values[name] = value;
        }

        Default(ScheduleSettings.Name, "*/5 * * * * *");
        Default("FUNCTIONS_WORKER_RUNTIME", "dotnet-isolated");
        if (
            !values.Keys.Any(name =>
                name.StartsWith($"{HostStorage}__", StringComparison.OrdinalIgnoreCase) && this[name] is not null
            )
        )
        {
            Default(HostStorage, Emulator);
        }
    }

    /// <summary>What the app must be told on top of the environment that it inherits.</summary>
    public IEnumerable<KeyValuePair<string, string>> Changes =>
        values.Where(setting => inherited.GetValueOrDefault(setting.Key) != setting.Value);

    /// <summary>Whether the archive goes to Azurite, and not to an account of the user's own.</summary>
    public bool ArchivesLocally => IsEmulator(this[ArchiveStorage] ?? this[HostStorage]);

    /// <summary>A setting as the app will take it; <c>null</c> if it is unset.</summary>
    public string? this[string name]
    {
        get => Reader(values).Text(name);
        set => values[name] = value ?? Blank;
    }

    /// <summary>The app runs in another folder than the one that the user is in.</summary>
    public void MakeFoldersAbsolute()
    {
        if (this[History] is { } sources)
        {
            this[History] = HistorySettings.WithFullPaths(sources);
        }
    }

    public void Default(string name, string value) => this[name] = this[name] is null ? value : values[name];

    public List<string> NamesEndingIn(string ending) =>
        [.. values.Keys.Where(name => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase))];

    public void UnsetAll(string prefix) =>
        values
            .Keys.Where(name => name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase))
            .ToList()
            .ForEach(name => this[name] = null);

    public void UseOnlyAzurite()
    {
        UnsetAll(HostStorage);
        UnsetAll(ArchiveStorage);
        this[HostStorage] = Emulator;
    }

    /// <summary>Makes <c>UseDevelopmentStorage=true</c> mean this Azurite, which is not on the usual ports.</summary>
    public void PointAtAzurite(string connectionString)
    {
        foreach (var name in new[] { HostStorage, ArchiveStorage }.Where(name => IsEmulator(this[name])))
        {
            this[name] = connectionString;
        }
    }

    /// <summary>
    /// Checks them by the app's own rules. Under the Functions host, the app would start and refuse every request.
    /// </summary>
    public AppSettings Check(bool underFunctionsHost)
    {
        var reader = Reader(values);
        if (underFunctionsHost)
        {
            ScheduleSettings.CheckForFunctionsHost(reader);
        }

        var checkedSettings = AppSettings.Read(reader, underFunctionsHost: false);

        // Standalone, the app never sees the file, so what is misplaced in it is named here.
        if (!underFunctionsHost && File.Exists(settingsFile))
        {
            var loggedByApp = reader.Warnings.Count;
            LocalSettingsFile.CheckPlaces(settingsFile, reader);
            foreach (var warning in reader.Warnings.Skip(loggedByApp))
            {
                Console.Error.WriteLine($"warning: {warning}");
            }
        }

        return checkedSettings;
    }

    private static bool IsEmulator(string? connection) =>
        Emulator.Equals(connection?.TrimEnd(';'), StringComparison.OrdinalIgnoreCase);

    private static SettingsReader Reader(Dictionary<string, string> values)
    {
        var configuration = new ConfigurationBuilder().AddInMemoryCollection().Build();
        foreach (var (name, value) in values)
        {
            configuration[name.Replace("__", ":", StringComparison.Ordinal)] = value;
        }

        return new(configuration);
    }
}
