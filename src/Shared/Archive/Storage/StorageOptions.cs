namespace Ingestor.Archive.Storage;

/// <summary>Where the tables are: behind a connection string, or at an endpoint that takes an Entra identity.</summary>
/// <param name="ClientId">The user-assigned managed identity to use at <paramref name="Endpoint"/>, if any.</param>
internal sealed record StorageOptions(string? ConnectionString, Uri? Endpoint, string? ClientId, string TablePrefix)
{
    // The generated text would print the account key.
    public override string ToString() => TablePrefix;
}
