using Ingestor.Simulation;

namespace Ingestor.Tests.Support;

/// <summary>
/// The one Azurite of a test run, started on first use. Each test keeps to tables and blobs of its own with
/// <see cref="Azurite.NewPrefix"/>.
/// </summary>
internal static class AzuriteFixture
{
    private static readonly Lazy<Task<Azurite>> Shared = new(async () =>
    {
        await Node.EnsurePackagesAsync();
        return await Azurite.StartAsync(Repository.Root);
    });

    /// <summary>Never dispose it: it ends with the test process.</summary>
    public static Task<Azurite> SharedAsync() => Shared.Value;

    /// <summary>A new proxy in front of the shared Azurite, for the test to dispose.</summary>
    public static async Task<StorageProxy> NewProxyAsync() => await StorageProxy.StartAsync(await SharedAsync());
}
