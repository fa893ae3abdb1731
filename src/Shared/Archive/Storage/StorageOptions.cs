namespace Ingestor.Archive.Storage;

/// <summary>Where the account is: behind a connection string, or at endpoints that take an Entra identity.</summary>
/// <param name="Endpoint">The table endpoint, for an identity.</param>
/// <param name="ClientId">The user-assigned managed identity to use at <paramref name="Endpoint"/>, if any.</param>
internal sealed record StorageOptions(string? ConnectionString, Uri? Endpoint, string? ClientId, string TablePrefix)
{
    /// <summary>Takes the same credentials as the tables. Without it the account has no blobs.</summary>
    public Uri? BlobEndpoint { get; init; }

    /// <summary>Takes the same credentials as the tables. Without it the account has no queues.</summary>
    public Uri? QueueEndpoint { get; init; }

    // The generated text would print the account key.
    public override string ToString() => TablePrefix;
}
