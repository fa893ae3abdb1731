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
        builder.Services.AddApp(AppSettings.Read(new SettingsReader(builder.Configuration), underFunctionsHost: true));
        builder.UseMiddleware((function, next) => function.GetHttpContext() is { } http
            ? function.InstanceServices.GetRequiredService<RequestPipeline>().RunAsync(http, RouteTable.Of(function.FunctionDefinition.Name), next)
            : next());
        await builder.Build().RunAsync();
        return 0;
    }
}
