using System.Net;
using System.Net.Sockets;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Dev;

/// <summary>What cannot work is said in plain words, before anything is started or stored.</summary>
public sealed class DevRefusalTests : IAsyncDisposable
{
    private readonly DevHome home = new();

    [Theory]
    [InlineData("--rcp https://rpc.example/secret", "There is no option --rcp. The options are")]
    [InlineData("https://rpc.example/secret", "Argument 1 belongs to no option.")]
    [InlineData("--rpc --standalone", "--rpc needs an RPC URL, or testnet.")]
    [InlineData("--contract", "--contract needs a contract id.")]
    [InlineData(
        "--contract 0000000000000000000000000000000000000000000000000000000000000001",
        "names a contract, but not the network"
    )]
    public async Task A_wrong_command_line(string arguments, string message)
    {
        var said = await RefusalAsync(arguments.Split(' '));

        Assert.Contains(message, said);
        Assert.DoesNotContain("secret", said);
    }

    [Fact]
    public async Task Bad_settings_all_at_once()
    {
        await File.WriteAllTextAsync(home.PathTo("local.settings.json"), """{"Values": {"START_LEDGER": "soon"}}""");

        var said = await RefusalAsync(["--contract", "CABC"], ("PORT", "http"));

        Assert.Equal(
            ["CONTRACT_IDS", "PORT", "START_LEDGER"],
            said.Split('\n').Select(line => line.Split(' ')[1]).Order()
        );
    }

    [Fact]
    public async Task A_busy_port()
    {
        using var other = new TcpListener(IPAddress.Loopback, 0);
        other.Start();
        var port = ((IPEndPoint)other.LocalEndpoint).Port;

        Assert.Equal(
            $"error: Port {port} is in use by another program. Free it, or choose another with PORT or --port.",
            await RefusalAsync([], ("PORT", $"{port}"))
        );
    }

    [Fact]
    public async Task An_RPC_that_does_not_answer()
    {
        await using var world = await World.StartAsync();
        world.Node.RequiredHeader = ("X-Key", "needed");

        var said = await RefusalAsync(["--port", "0", "--rpc", $"{world.Node.Url}secret"]);

        Assert.Contains("No RPC says which network it is on", said);
        Assert.Contains("401", said);
        Assert.DoesNotContain("secret", said);
    }

    [Fact]
    public async Task No_Node() =>
        Assert.StartsWith(
            "error: Node is not on the PATH.",
            await RefusalAsync(["--port", "0"], ("PATH", home.PathTo()))
        );

    [Fact]
    public async Task An_old_Node()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("The old Node is a shell script.");
            return;
        }

        await File.WriteAllTextAsync(
            Path.Combine(Directory.CreateDirectory(home.PathTo("bin")).FullName, "node"),
            "#!/bin/sh\necho v18.19.0\n"
        );
        File.SetUnixFileMode(home.PathTo("bin", "node"), UnixFileMode.UserRead | UnixFileMode.UserExecute);

        Assert.StartsWith(
            "error: Node v18.19.0 is too old.",
            await RefusalAsync(["--port", "0"], ("PATH", home.PathTo("bin")))
        );
    }

    [Fact]
    public async Task Help_is_no_error() =>
        Assert.Equal((0, Ingestor.Dev.DevOptions.Usage), await home.RunAsync(["--help"]));

    public ValueTask DisposeAsync() => home.DisposeAsync();

    private async Task<string> RefusalAsync(string[] arguments, params (string Name, string? Value)[] environment)
    {
        var (code, said) = await home.RunAsync(arguments, environment);

        Assert.Equal(1, code);
        Assert.All(said.Split('\n'), line => Assert.StartsWith("error: ", line));
        Assert.False(Directory.Exists(home.PathTo(".data")));
        return said;
    }
}
