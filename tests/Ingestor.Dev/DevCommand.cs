using System.Net;
using System.Net.Sockets;
using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Dev;

/// <summary>
/// What <c>dotnet run dev.cs</c> does: check, start the network, Azurite and the app, watch them, and stop them in
/// reverse.
/// </summary>
public static class DevCommand
{
    /// <param name="home">The folder that has <c>local.settings.json</c> and <c>.data</c>.</param>
    public static async Task<int> RunAsync(string home, string[] args)
    {
        using var stop = new StopSignals();
        try
        {
            var options = DevOptions.Parse(args);
            if (options.Help)
            {
                Console.WriteLine(DevOptions.Usage);
                return 0;
            }

            if (options.CheckDeployment)
            {
                foreach (var warning in DeploymentCheck.Run())
                {
                    Console.WriteLine($"warning: {warning}");
                }

                Console.WriteLine("The app accepts these settings.");
                return 0;
            }

            throw new DevException(await ServeAsync(home, options, stop.Token));
        }
        catch (Exception) when (stop.Token.IsCancellationRequested)
        {
            // Ctrl+C reaches Azurite too, so a failure from here on is only its echo.
            Console.WriteLine("Stopped.");
            return 0;
        }
        catch (Exception wrong) when (wrong is DevException or SettingsException)
        {
            await Console.Error.WriteLineAsync(wrong is DevException ? $"error: {wrong.Message}" : wrong.Message);
            return 1;
        }
    }

    /// <summary>Run by itself, as the tests do, its home is the working folder.</summary>
    private static Task<int> Main(string[] args) => RunAsync(Environment.CurrentDirectory, args);

    /// <summary>Serves until it is cancelled, or returns what ended by itself.</summary>
    private static async Task<string> ServeAsync(string home, DevOptions options, CancellationToken cancel)
    {
        KeepLoopbackOffProxies();
        var settings = new DevSettings(Path.Combine(home, LocalSettingsFile.Name), options);
        settings.MakeFoldersAbsolute();
        var isDemo = settings[DevSettings.Rpc] is null;
        var useFunc = !options.Standalone && Tools.IsOnPath("func");
        if (isDemo)
        {
            Demo.Configure(settings);
        }

        var checkedSettings = settings.Check(useFunc);
        var url = ChooseUrl(checkedSettings.Urls[0], settings);
        await Tools.CheckNodeAsync(cancel);
        var passphrase = isDemo ? null : await ArchiveFolder.AskNetworkAsync(checkedSettings.Archive.Rpc, cancel);
        using var folder = new ArchiveFolder(home, passphrase is null ? "demo" : ArchiveFolder.NameFor(passphrase));
        await Tools.InstallAzuriteAsync(cancel);

        await using var demo = isDemo ? await Demo.StartAsync(settings, folder) : null;
        if (!isDemo)
        {
            Console.WriteLine(
                $"Network:   {passphrase}, through {string.Join(", ", checkedSettings.Archive.Rpc.Endpoints)}"
            );
        }

        ShowContracts(checkedSettings.Archive.Watch.Selection.Contracts, isDemo);
        foreach (var group in checkedSettings.Archive.Watch.Groups)
        {
            Console.WriteLine(
                $"Group:     {group.Name}, with each contract that a factory announces by {group.Topics}"
            );
        }

        var startAfresh = settings.ArchivesLocally
            ? $"To start afresh, stop this and delete {folder.Name}."
            : "To start afresh, set another TABLE_PREFIX.";
        Console.WriteLine(
            $"Archive:   {(settings.ArchivesLocally ? $"Azurite, in {folder.Name}" : "the storage account in your settings")}"
        );
        Console.WriteLine($"Host:      {(useFunc ? "Azure Functions Core Tools" : "standalone")}");
        await using var azurite = await StartAzuriteAsync(folder);
        settings.PointAtAzurite(azurite.ConnectionString);

        // Standalone, the app runs where there is no settings file: it has been told all that the file says.
        await using var app = useFunc
            ? new GuardedProcess(
                ["func", "start", "--no-build", "--port", $"{url.Port}"],
                Tools.AppFolder,
                settings.Changes,
                Console.WriteLine
            )
            : new GuardedProcess(
                ["dotnet", Path.Combine(Tools.AppFolder, "Ingestor.Functions.dll")],
                folder.FullName,
                settings.Changes,
                Console.WriteLine
            );
        using var progress = new Progress(url, settings["API_KEY"]);
        var exited = app.ExitCodeAsync(cancel);
        var ended = Task.WhenAny(exited, azurite.Ended);
        await await Task.WhenAny(ended, progress.ShowAsync(startAfresh, cancel));
        return await ended == exited
            ? $"The app ended with exit code {await exited}.{(useFunc ? " If Core Tools is at fault, --standalone runs the app without it." : "")}"
            : "Azurite ended unexpectedly. Run this again to resume.";
    }

    /// <param name="watched"><c>null</c> for all.</param>
    private static void ShowContracts(ContractSet? watched, bool isDemo)
    {
        const int MaxShown = 10;
        var ids = watched?.Ids.Select(id => StrKey.Contract(id)).ToList() ?? ["all of the network's"];
        if (isDemo)
        {
            ids = [.. ids.OrderBy(Demo.OwnContracts.IndexOf)];
        }

        var lines = ids.Take(MaxShown)
            .Select(id => isDemo && Demo.OwnContracts.TryGetValue(id, out var what) ? $"{id}  {what}" : id)
            .ToList();
        if (ids.Count > MaxShown)
        {
            lines.Add($"and {ids.Count - MaxShown} more");
        }

        Console.WriteLine($"Contracts: {string.Join($"{Environment.NewLine}           ", lines)}");
    }

    /// <summary>
    /// .NET sends even loopback requests to the proxy that the environment names, where Azurite cannot be reached.
    /// </summary>
    private static void KeepLoopbackOffProxies()
    {
        var exempt =
            $"{Environment.GetEnvironmentVariable("no_proxy") ?? Environment.GetEnvironmentVariable("NO_PROXY")},127.0.0.1,localhost";
        Environment.SetEnvironmentVariable("no_proxy", exempt.TrimStart(','));
    }

    private static async Task<Azurite> StartAzuriteAsync(ArchiveFolder folder)
    {
        try
        {
            return await Azurite.StartAsync(Tools.Checkout, folder.FullName);
        }
        catch (InvalidOperationException failed)
        {
            throw new DevException(
                $"{failed.Message}{Environment.NewLine}Deleting node_modules reinstalls it, and deleting {folder.Name} starts the archive afresh."
            );
        }
    }

    /// <summary>Where the app will answer. Makes sure that the port is free, and picks one in place of 0.</summary>
    private static Uri ChooseUrl(string listenOn, DevSettings settings)
    {
        var url = new UriBuilder(
            listenOn
                .Replace("://*", "://0.0.0.0", StringComparison.Ordinal)
                .Replace("://+", "://0.0.0.0", StringComparison.Ordinal)
        );
        var address =
            IPAddress.TryParse(url.Host, out var named)
            && !named.Equals(IPAddress.Any)
            && !named.Equals(IPAddress.IPv6Any)
                ? named
                : IPAddress.Loopback;
        using var probe = new TcpListener(address, url.Port);
        try
        {
            probe.Start();
        }
        catch (SocketException refused)
        {
            var why =
                refused.SocketErrorCode == SocketError.AddressAlreadyInUse
                    ? "is in use by another program"
                    : $"cannot be used ({refused.Message})";
            throw new DevException($"Port {url.Port} {why}. Free it, or choose another with PORT or --port.");
        }

        var port = ((IPEndPoint)probe.LocalEndpoint).Port;
        if (url.Port == 0)
        {
            settings.UnsetAll("ASPNETCORE_URLS");
            settings["PORT"] = $"{port}";
        }

        return new UriBuilder("http", url.Port == 0 ? $"{IPAddress.Loopback}" : $"{address}", port).Uri;
    }
}
