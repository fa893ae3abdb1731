namespace Ingestor.Archive.Storage;

/// <summary>A service that a storage account has beside its tables.</summary>
/// <param name="Name">As a connection string spells it.</param>
/// <param name="EmulatorPort">Where <c>UseDevelopmentStorage=true</c> finds it.</param>
internal sealed record StorageService(string Name, int EmulatorPort)
{
    public static readonly StorageService Blob = new("Blob", 10000);
    public static readonly StorageService Queue = new("Queue", 10001);

    /// <summary>As host names and messages spell it.</summary>
    public string Label => Name.ToLowerInvariant();

    /// <summary>The part of a connection string that names its endpoint.</summary>
    public string EndpointKey => $"{Name}Endpoint";

    /// <summary>The error for a service that cannot be used until someone changes a setting or a role.</summary>
    public StorageException NoAccess(string message) =>
        this == Blob ? new NoBlobAccessException(message) : new NoQueueAccessException(message);
}
