using System.Net;
using System.Net.Sockets;
using Ingestor.Dev;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Dev;

public sealed class GuardedProcessTests
{
    [Fact]
    public async Task A_grandchild_that_ignores_signals_ends_too()
    {
        // It holds a connection open for as long as it lives.
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var grandchild =
            $"process.on('SIGTERM',Boolean);net.connect({((IPEndPoint)listener.LocalEndpoint).Port},'127.0.0.1')";
        var guarded = new GuardedProcess(
            ["node", "-e", "child_process.spawn('node',['-e',process.env.SCRIPT])"],
            Repository.Root,
            [new("SCRIPT", grandchild)],
            _ => { }
        );
        using var connection = await listener.AcceptTcpClientAsync().WaitAsync(TimeSpan.FromMinutes(2));

        await guarded.DisposeAsync();

        await Answers.EventuallyAsync(
            () => Task.FromResult(connection.Client.Poll(0, SelectMode.SelectRead)),
            "the grandchild has ended"
        );
    }

    [Fact]
    public async Task Its_output_and_exit_code_come_through()
    {
        var lines = new List<string>();
        await using var guarded = new GuardedProcess(
            ["node", "-e", "console.error('why');process.exitCode=3"],
            Repository.Root,
            [],
            lines.Add
        );

        Assert.Equal(3, await guarded.ExitCodeAsync(CancellationToken.None));
        Assert.Equal(["why"], lines);
    }
}
