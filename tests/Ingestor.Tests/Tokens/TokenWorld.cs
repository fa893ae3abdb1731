using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Tokens;

/// <summary>Some tokens and holders, and short ways to ask about them.</summary>
internal static class TokenWorld
{
    public const string Simulate = "simulateTransaction";

    public static string Ann { get; } = Addresses.Account("ann");

    public static string Bob { get; } = Addresses.Account("bob");

    public static string Dollar { get; } = $"USDC:{Addresses.Account("issuer")}";

    public static string Dollars { get; } = Addresses.AssetContract(Dollar);

    public static Executable Code(string version) => Executable.FromSpec(new SpecBuilder().Function(version, null));

    public static SimEvent Payment(string contract, string? asset = null) =>
        SimEvent.Transfer(contract, Ann, Bob, 5, asset);

    /// <summary>A token as <c>symbol|name|decimals|asset</c>, or <c>null</c> if it is not listed.</summary>
    public static async Task<string?> TokenAsync(this ApiClient app, string contract) =>
        (await app.GetAsync($"v1/tokens?contract_id={contract}")).Items("data") is [var token]
            ? $"{token["symbol"]}|{token["name"]}|{token["decimals"]}|{token["asset"]}"
            : null;

    /// <summary>An upgrade is noticed in one tick, and looked into in the next.</summary>
    public static async Task SettleTokensAsync(this ApiClient app)
    {
        await app.CatchUpAsync();
        await app.TickAsync();
    }
}
