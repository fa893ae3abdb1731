using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Stellar;

namespace Ingestor.Dev;

/// <summary>
/// What runs when no RPC is configured: the simulated network, with everything turned on that has something to show.
/// </summary>
internal static class Demo
{
    private const string Contracts = "CONTRACT_IDS";

    /// <summary>The simulated contracts, and what each is.</summary>
    public static OrderedDictionary<string, string> OwnContracts { get; } =
        new()
        {
            [DemoNetwork.Counter] = "a counter",
            [DemoNetwork.Token] = "a token with a spec",
            [DemoNetwork.Pool] = "a pool that swaps XLM and USDC",
            [DemoNetwork.Factory] = "a factory of pools",
            [DemoNetwork.Dollars] = "USDC, an asset",
            [DemoNetwork.Lumens] = "XLM, the lumen",
        };

    /// <summary>
    /// Fills in the settings, with stand-ins for the network's URLs so that they can be checked before anything starts.
    /// </summary>
    public static void Configure(DevSettings settings)
    {
        var lists = settings.NamesEndingIn(Contracts).Select(name => settings[name] ?? "");
        var watched = lists.SelectMany(SettingsReader.Items).ToList();
        if (
            watched.Count > 0
            && watched.TrueForAll(text =>
                StrKey.TryParseContractLoosely(text, out var id)
                && !OwnContracts.Keys.Any(own => StrKey.TryParseContractLoosely(own, out var known) && known == id)
            )
        )
        {
            throw new DevException(
                $"--contract, {Contracts} or a factory names a contract, but not the network that it is on. Add --rpc testnet, or --rpc with your provider's URL."
            );
        }

        if (!settings.ArchivesLocally)
        {
            Console.WriteLine("Your storage account is left alone: simulated events go only to Azurite.");
        }

        settings.UseOnlyAzurite();
        settings.UnsetAll("STELLAR_RPC_HEADERS");
        settings.UnsetAll("HISTORY_HEADERS");
        settings[DevSettings.Rpc] = "http://127.0.0.1";
        settings[DevSettings.History] = "http://127.0.0.1";
        settings.Default("START_LEDGER", "1");
        if (watched.Count == 0)
        {
            settings[Contracts] = string.Join(',', OwnContracts.Keys);
            settings[$"FACTORIES__pools__{Contracts}"] = DemoNetwork.Factory;
            settings["FACTORIES__pools__TOPICS"] = "new_pool";
            settings["FACTORIES__pools__CHILD"] = "value.pool";
        }

        settings.Default("TRACK_CALLS", "true");
        settings.Default("SAMPLE_HANDLER", "true");
    }

    public static async Task<DemoNetwork> StartAsync(DevSettings settings, ArchiveFolder folder)
    {
        var record = DemoRecord.Open(folder);
        var network = await DemoNetwork.StartAsync(record.Genesis, skipPause: record.SkipPause);
        settings[DevSettings.Rpc] = network.Url;
        settings[DevSettings.History] = await network.MoveHistoryToLakeAsync();
        Console.WriteLine($"Network:   SIMULATED, because no RPC is configured. Its RPC is {network.Url}");
        Console.WriteLine("           It keeps only its newest ledgers, and a simulated data lake has the rest.");
        Console.WriteLine("           For a real one: dotnet run dev.cs -- --rpc testnet --contract C...");
        if (settings["ADMIN_API_KEY"] is null)
        {
            settings["ADMIN_API_KEY"] = record.AdminKey;
            Console.WriteLine($"Admin key: {record.AdminKey}");
        }

        return network;
    }
}
