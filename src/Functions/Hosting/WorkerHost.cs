using System.Diagnostics;
using Ingestor.Settings;
using Microsoft.Azure.Functions.Worker.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Functions.Hosting;

/// <summary>The app as an isolated worker of the Functions host.</summary>
internal static class WorkerHost
{
    public static async Task<int> RunAsync(string[] args)
    {
        var builder = FunctionsApplication.CreateBuilder(args).ConfigureFunctionsWebApplication();
        var settings = AppSettings.Read(new SettingsReader(builder.Configuration), underFunctionsHost: true);
        settings.Telemetry.Export.AddTo(builder.Configuration);
        builder.Services.AddApp(settings).AddLogging(logging => logging.AddWorkerLogging(settings.Telemetry));
        builder.UseMiddleware(
            (_, next) =>
                WorkerLogging.DuringInvocationAsync(() =>
                {
                    // The host's span for the invocation is not exported, so a tick starts a trace of its own.
                    Activity.Current = null;
                    return next();
                })
        );
        builder.UseMiddleware(
            (function, next) =>
                function.GetHttpContext() is { } http
                    ? function
                        .InstanceServices.GetRequiredService<RequestPipeline>()
                        .RunAsync(http, RouteTable.Of(function.FunctionDefinition.Name), next)
                    : next()
        );
        await builder.Build().RunAsync();
        return 0;
    }
}
