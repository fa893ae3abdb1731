using Ingestor.Functions.Hosting;

namespace Ingestor.Functions.Handlers;

/// <summary>The handlers that this app runs. <c>docs/handlers.md</c> shows how to write one.</summary>
internal static class HandlerRegistration
{
    public static void Register(IngestorBuilder ingestor, AppSettings settings)
    {
        // Register yours here, one line each.
        if (settings.RunsSample)
        {
            ingestor.AddHandler<TransferVolume>("transfer-volume", filter: "name=transfer&event_type=contract");
        }
    }
}
