using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Ingestor.Simulation;

/// <summary>Azurite's table service, from the checkout's npm packages, on loopback. It ends with its owner, however that ends.</summary>
public sealed class Azurite : IAsyncDisposable
{
    // The emulator's fixed, published account.
    private const string Account = "devstoreaccount1";
    private const string AccountKey = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

    // Standard input closes when the owner disposes or dies. Azurite saves its data on SIGINT.
    private const string EndWithOwner = """
        process.stdout.on('error', () => {});
        process.stdin.on('close', () => { process.emit('SIGINT'); setTimeout(() => process.exit(), 10000).unref(); }).resume();
        """;

    private readonly Process process;
    private readonly bool keepsData;

    private Azurite(Process process, int port, bool keepsData) => (this.process, Port, this.keepsData) = (process, port, keepsData);

    public int Port { get; }

    public string ConnectionString => ConnectionStringFor(Port);

    /// <summary>A table prefix that nothing else has. Azurite scans a whole table on every operation, so small tables are fast ones.</summary>
    public static string NewPrefix() => $"T{Guid.NewGuid():N}"[..13];

    /// <param name="root">The folder that holds <c>node_modules</c>. Unless given, the nearest above the program or the working folder.</param>
    /// <param name="dataFolder">Where to keep the tables. Unless given, they live in memory.</param>
    /// <param name="port">Zero takes a free one.</param>
    public static async Task<Azurite> StartAsync(string? root = null, string? dataFolder = null, int port = 0)
    {
        var script = FindScript(root);
        for (var attempt = 1; ; attempt++)
        {
            var chosen = port == 0 ? FreePort() : port;
            var process = Launch(script, dataFolder, chosen);
            var errors = process.StandardError.ReadToEndAsync();
            while (await process.StandardOutput.ReadLineAsync() is { } line)
            {
                if (line.Contains("successfully started", StringComparison.Ordinal))
                {
                    _ = process.StandardOutput.BaseStream.CopyToAsync(Stream.Null);
                    return new Azurite(process, chosen, dataFolder is not null);
                }
            }

            // Another program can take a free port before Azurite does.
            var message = await errors;
            process.Dispose();
            if (port != 0 || attempt == 3)
            {
                throw new InvalidOperationException($"Azurite did not start on port {chosen}: {message.Trim()}");
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        process.StandardInput.Close();
        if (!keepsData)
        {
            process.Kill();
        }

        await process.WaitForExitAsync();
    }

    internal static string ConnectionStringFor(int port) =>
        $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={AccountKey};TableEndpoint=http://127.0.0.1:{port}/{Account};";

    private static Process Launch(string script, string? dataFolder, int port)
    {
        string[] storage = dataFolder is null ? ["--inMemoryPersistence"] : ["--location", Path.GetFullPath(dataFolder)];
        string[] arguments =
        [
            "--import", $"data:text/javascript,{Uri.EscapeDataString(EndWithOwner)}", script,
            "--tableHost", "127.0.0.1", "--tablePort", $"{port}", "--tableKeepAliveTimeout", "3600",
            "--disableTelemetry", "--skipApiVersionCheck", "--silent", .. storage,
        ];
        return Process.Start(new ProcessStartInfo("node", arguments)
        {
            WorkingDirectory = Path.GetTempPath(),
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
    }

    private static string FindScript(string? root) =>
        (root is null ? Ancestors(AppContext.BaseDirectory).Concat(Ancestors(Environment.CurrentDirectory)) : [Path.GetFullPath(root)])
            .Select(folder => Path.Combine(folder, "node_modules", "azurite", "dist", "src", "table", "main.js"))
            .FirstOrDefault(File.Exists)
        ?? throw new InvalidOperationException("Azurite is not installed. Run 'npm ci' in the checkout.");

    private static IEnumerable<string> Ancestors(string? folder)
    {
        for (; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            yield return folder;
        }
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}
