using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Ingestor.Simulation;

/// <summary>
/// Azurite, from the checkout's npm packages, on loopback. It ends with its owner, however that ends.
/// </summary>
public sealed class Azurite : IAsyncDisposable
{
    // The emulator's fixed, published account.
    private const string Account = "devstoreaccount1";
    private const string AccountKey =
        "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

    // Standard input closes when the owner disposes or dies. Azurite saves its data on SIGINT.
    private const string EndWithOwner = """
        process.stdout.on('error', () => {});
        process.on('SIGHUP', () => {}).on('SIGTERM', () => process.stdin.destroy());
        process.stdin.on('close', () => { process.emit('SIGINT'); setTimeout(() => process.exit(), 10000).unref(); }).resume();
        """;

    private readonly Process process;
    private readonly bool keepsData;
    private readonly Dictionary<string, int> ports;

    private Azurite(Process process, Dictionary<string, int> ports, bool keepsData) =>
        (this.process, this.ports, this.keepsData) = (process, ports, keepsData);

    public int Port => ports["Table"];

    public int BlobPort => ports["Blob"];

    public int QueuePort => ports["Queue"];

    /// <summary>Names tables, blobs and queues. The Functions host needs all three.</summary>
    public string ConnectionString => ConnectionStringFor(Port, BlobPort, QueuePort);

    /// <summary>Completes when it has ended, for whatever reason.</summary>
    public Task Ended => process.WaitForExitAsync();

    public TimeSpan ProcessorTime => process.TotalProcessorTime;

    /// <summary>
    /// A table prefix that nothing else has. Azurite scans a whole table on every operation, so small tables are fast
    /// ones.
    /// </summary>
    public static string NewPrefix() => $"T{Guid.NewGuid():N}"[..13];

    /// <param name="root">
    /// The folder that holds <c>node_modules</c>. Unless given, the nearest above the program or the working folder.
    /// </param>
    /// <param name="dataFolder">Where to keep the data. Unless given, it lives in memory.</param>
    /// <param name="port">The tables' port. Zero takes a free one, as blobs and queues always do.</param>
    public static async Task<Azurite> StartAsync(string? root = null, string? dataFolder = null, int port = 0)
    {
        var script = FindScript(root, "azurite.js");
        for (var attempt = 1; ; attempt++)
        {
            var chosen = port == 0 ? FreePort() : port;
            var ports = new Dictionary<string, int>
            {
                ["Table"] = chosen,
                ["Blob"] = FreePort(),
                ["Queue"] = FreePort(),
            };
            var process = Launch(script, dataFolder, ports);
            var errors = process.StandardError.ReadToEndAsync();
            while (await process.StandardOutput.ReadLineAsync() is { } line)
            {
                // The table service starts last.
                if (
                    line.Contains("Table service", StringComparison.Ordinal)
                    && line.Contains("successfully", StringComparison.Ordinal)
                )
                {
                    _ = process.StandardOutput.BaseStream.CopyToAsync(Stream.Null);
                    return new Azurite(process, ports, dataFolder is not null);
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
        $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={AccountKey};{Endpoint("Table", port)}";

    internal static string ConnectionStringFor(int tablePort, int blobPort) =>
        ConnectionStringFor(tablePort) + Endpoint("Blob", blobPort);

    internal static string ConnectionStringFor(int tablePort, int blobPort, int queuePort) =>
        ConnectionStringFor(tablePort, blobPort) + Endpoint("Queue", queuePort);

    private static string Endpoint(string service, int port) => $"{service}Endpoint=http://127.0.0.1:{port}/{Account};";

    private static Process Launch(string script, string? dataFolder, Dictionary<string, int> ports)
    {
        string[] storage = dataFolder is null
            ? ["--inMemoryPersistence"]
            : ["--location", Path.GetFullPath(dataFolder)];
        string[] arguments =
        [
            "--import",
            $"data:text/javascript,{Uri.EscapeDataString(EndWithOwner)}",
            script,
            .. ports.SelectMany(service =>
                new[]
                {
                    $"--{service.Key.ToLowerInvariant()}Host",
                    "127.0.0.1",
                    $"--{service.Key.ToLowerInvariant()}Port",
                    $"{service.Value}",
                }
            ),
            "--tableKeepAliveTimeout",
            "3600",
            "--blobKeepAliveTimeout",
            "3600",
            "--queueKeepAliveTimeout",
            "3600",
            "--disableTelemetry",
            "--skipApiVersionCheck",
            "--silent",
            .. storage,
        ];
        return Process.Start(
            new ProcessStartInfo("node", arguments)
            {
                WorkingDirectory = Path.GetTempPath(),
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
    }

    private static string FindScript(string? root, string script) =>
        (
            root is null
                ? Ancestors(AppContext.BaseDirectory).Concat(Ancestors(Environment.CurrentDirectory))
                : [Path.GetFullPath(root)]
        )
            .Select(folder => Path.Combine(folder, "node_modules", "azurite", "dist", "src", script))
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
