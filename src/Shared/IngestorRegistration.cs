using Ingestor.Settings;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor;

/// <summary>Adds the ingestor to an app of your own.</summary>
public static class IngestorRegistration
{
    /// <summary>
    /// Adds the archive, its webhooks and the <see cref="SorobanIngestor"/> service. It reads the same settings as the
    /// ready-made app, and throws an exception that lists every wrong one. Nothing runs until your timer calls
    /// <see cref="SorobanIngestor.TickAsync"/>.
    /// </summary>
    public static IngestorBuilder AddSorobanIngestor(this IServiceCollection services, IConfiguration configuration)
    {
        if (services.Any(service => service.ServiceType == typeof(SorobanIngestor)))
        {
            throw new InvalidOperationException(
                "The ingestor has been added already; keep the builder that the first call returned."
            );
        }

        var reader = new SettingsReader(configuration);
        var settings = IngestorSettings.Read(reader);
        SettingNames.CheckUnread(reader);
        reader.ThrowIfWrong();
        return new(services.AddLogging().AddArchive(settings with { Warnings = reader.Warnings }));
    }
}
