using System.Net.Sockets;
using System.Reflection;
using Ingestor.Functions.History;
using Ingestor.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.Hosting;

/// <summary>
/// The app by itself: the same <c>[Function]</c> methods on Kestrel, the timer on the same schedule, and a loop on the
/// same queue.
/// </summary>
internal static partial class StandaloneHost
{
    public static async Task<int> RunAsync()
    {
        var reader = new SettingsReader(ReadConfiguration());
        var settings = AppSettings.Read(reader, underFunctionsHost: false, LocalSettingsFile.Name);
        await using var app = Build(settings, services => services.AddLogging(logging =>
                logging
                    .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical)
                    .AddConsoleLines(settings.Telemetry, text =>
                    {
                        text.TimestampFormat = "HH:mm:ss ";
                        text.UseUtcTimestamp = true;
                    })
            ));
        try
        {
            await app.StartAsync();
        }
        catch (Exception refused) when (refused is IOException or SocketException)
        {
            await Console.Error.WriteLineAsync(
                $"Cannot listen on {string.Join(", ", settings.Urls)}: {refused.GetBaseException().Message}. Set PORT or ASPNETCORE_URLS to a free address."
            );
            return 1;
        }

        var urls = string.Join(", ", app.Urls);
        app.Logger.Listening(urls);
        await app.WaitForShutdownAsync();
        return 0;
    }

    /// <param name="adjust">Has the last word on the services.</param>
    public static WebApplication Build(AppSettings settings, Action<IServiceCollection> adjust)
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new()
            {
                ApplicationName = typeof(StandaloneHost).Assembly.GetName().Name,
                ContentRootPath = AppContext.BaseDirectory,
            }
        );
        builder.WebHost.UseKestrelCore().UseUrls([.. settings.Urls]);
        settings.Telemetry.Export.AddTo(builder.Configuration);
        builder.Services.AddRouting().AddApp(settings);
        builder.Services.AddHostedService<StandaloneTimer>().AddHostedService<StandaloneQueueLoop>();
        adjust(builder.Services);

        var app = builder.Build();
        var pipeline = app.Services.GetRequiredService<RequestPipeline>();
        foreach (var route in RouteTable.Routes)
        {
            var function = new Lazy<Func<HttpContext, Task>>(() => Bind(route.Method, app.Services));
            app.MapMethods(route.Template, route.Verbs, http =>
                pipeline.RunAsync(http, route, () => function.Value(http))
            );
        }

        return app;
    }

    /// <summary>
    /// Calls a function as the Functions host would: with the request, its route values by name, and a token.
    /// </summary>
    private static Func<HttpContext, Task> Bind(MethodInfo method, IServiceProvider services)
    {
        var instance = method.IsStatic ? null : ActivatorUtilities.CreateInstance(services, method.DeclaringType!);
        var parameters = method.GetParameters();
        return http =>
        {
            var arguments = Array.ConvertAll(parameters, parameter => ArgumentFor(parameter, http));
            return (Task)method.Invoke(instance, BindingFlags.DoNotWrapExceptions, null, arguments, null)!;
        };
    }

    private static object? ArgumentFor(ParameterInfo parameter, HttpContext http)
    {
        if (parameter.ParameterType == typeof(HttpRequest))
        {
            return http.Request;
        }

        return parameter.ParameterType == typeof(CancellationToken)
            ? http.RequestAborted
            : http.Request.RouteValues[parameter.Name!];
    }

    /// <summary>The environment over a <c>local.settings.json</c> in the current folder, as with Core Tools.</summary>
    private static IConfiguration ReadConfiguration()
    {
        var file = File.Exists(LocalSettingsFile.Name) ? LocalSettingsFile.Read(LocalSettingsFile.Name) : [];
        return new ConfigurationBuilder()
            .AddInMemoryCollection(
                file.Select(setting =>
                    KeyValuePair.Create(setting.Key.Replace("__", ":", StringComparison.Ordinal), setting.Value)
                )
            )
            .AddEnvironmentVariables()
            .Build();
    }

    [LoggerMessage(LogLevel.Information, "Listening on {Urls}")]
    private static partial void Listening(this ILogger log, string urls);
}
