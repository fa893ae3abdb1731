using System.Diagnostics;
using Ingestor.Functions.History;
using Ingestor.Settings;
using Microsoft.Azure.Functions.Worker.Builder;
using Microsoft.Azure.Functions.Worker.Core.FunctionMetadata;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Functions.Hosting;

/// <summary>The app as an isolated worker of the Functions host.</summary>
internal static class WorkerHost
{
    public static async Task<int> RunAsync(string[] args)
    {
        FunctionsApplicationBuilder builder;
        try
        {
            builder = WithApp(NewBuilder(args));
        }
        catch (SettingsException wrong)
        {
            // A worker that exits is started again and again, with no HTTP and often no log to say why.
            await Console.Error.WriteLineAsync(wrong.Message);
            builder = WithRefusal(NewBuilder(args), wrong);
        }

        await builder.Build().RunAsync();
        return 0;
    }

    private static FunctionsApplicationBuilder NewBuilder(string[] args) =>
        FunctionsApplication.CreateBuilder(args).ConfigureFunctionsWebApplication();

    private static FunctionsApplicationBuilder WithApp(FunctionsApplicationBuilder builder)
    {
        var settings = AppSettings.Read(new SettingsReader(builder.Configuration), underFunctionsHost: true);
        settings.Telemetry.Export.AddTo(builder.Configuration);
        builder.Services.AddApp(settings).AddLogging(logging => logging.AddWorkerLogging(settings.Telemetry));
        builder.Services.AddHostedService<StartupWarnings>();
        builder.Services.AddSingleton<IFunctionMetadataTransformer>(services =>
            HistoryTrigger.ForAsync(settings.Archive.Storage, builder.Configuration, services).GetAwaiter().GetResult()
        );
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
        return builder;
    }

    private static FunctionsApplicationBuilder WithRefusal(FunctionsApplicationBuilder builder, SettingsException wrong)
    {
        builder.Services.AddSingleton(wrong).AddSingleton(TimeProvider.System).AddSingleton<BadSettingsRefusal>();
        builder.Services.AddSingleton<IFunctionMetadataTransformer>(HistoryTrigger.Off);
        builder.UseMiddleware(
            (FunctionContext function, Func<Task> _) =>
                function.InstanceServices.GetRequiredService<BadSettingsRefusal>().RunAsync(function.GetHttpContext())
        );
        return builder;
    }
}
