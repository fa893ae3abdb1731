using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Ingestor.Benchmarks.Baseline;

/// <summary>A throw-away Postgres cluster on loopback, with its default durability.</summary>
internal sealed class Postgres : IAsyncDisposable
{
    private const string DebianFolder = "/usr/lib/postgresql";
    private const string Role = "benchmark";

    private readonly string programs = FindPrograms();
    private readonly string folder = Path.Combine(Path.GetTempPath(), $"ingestor-postgres-{Guid.NewGuid():N}");
    private readonly int port = FreePort();
    private Process? server;

    private Postgres() { }

    public string ConnectionString =>
        $"Host=127.0.0.1;Port={port};Username={Role};Database=postgres;Pooling=false;Command Timeout=600;"
        + "SSL Mode=Disable;GSS Encryption Mode=Disable";

    /// <exception cref="SkipException">Postgres is not installed.</exception>
    public static async Task<Postgres> StartAsync()
    {
        var postgres = new Postgres();
        try
        {
            await postgres.RunAsync("initdb", "--username", Role, "--auth=trust", "--locale=C", "--no-sync");
            await postgres.ListenAsync();
            return postgres;
        }
        catch
        {
            await postgres.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (server is { HasExited: false })
        {
            await RunAsync("pg_ctl", "stop", "--mode=immediate");
            await server.WaitForExitAsync();
        }

        server?.Dispose();
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string FindPrograms()
    {
        var versions = Directory.Exists(DebianFolder) ? Directory.GetDirectories(DebianFolder) : [];
        var onPath = Environment.GetEnvironmentVariable("PATH")?.Split(Path.PathSeparator) ?? [];
        return onPath
            .Concat(versions.OrderDescending().Select(version => Path.Combine(version, "bin")))
            .FirstOrDefault(programs => File.Exists(Path.Combine(programs, "initdb")))
            ?? throw new SkipException(
                "Postgres is not installed. Run 'apt-get install postgresql', or put its 'initdb' on the PATH."
            );
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private async Task ListenAsync()
    {
        // The buffers hold all the rows and their indexes.
        server = Launch(
            "postgres",
            $"--port={port}",
            "--listen_addresses=127.0.0.1",
            "--unix_socket_directories=",
            "--shared_buffers=512MB"
        );
        var log = new List<string>();
        while (await server.StandardError.ReadLineAsync() is { } line)
        {
            if (line.Contains("ready to accept connections", StringComparison.Ordinal))
            {
                _ = server.StandardError.BaseStream.CopyToAsync(Stream.Null);
                return;
            }

            log.Add(line);
        }

        throw new InvalidOperationException($"Postgres did not start:\n{string.Join('\n', log)}");
    }

    private async Task RunAsync(string program, params string[] arguments)
    {
        using var process = Launch(program, arguments);
        var output = await Task.WhenAll(
            process.StandardOutput.ReadToEndAsync(),
            process.StandardError.ReadToEndAsync()
        );
        await process.WaitForExitAsync();
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{program} exited with {process.ExitCode}:\n{string.Concat(output)}");
        }
    }

    private Process Launch(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(Path.Combine(programs, program), arguments)
        {
            WorkingDirectory = Path.GetTempPath(),
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["PGDATA"] = folder },
        };
        if (Environment.IsPrivilegedProcess)
        {
            // Postgres refuses to run as root.
            start.UserName = "nobody";
        }

        return Process.Start(start)!;
    }
}
