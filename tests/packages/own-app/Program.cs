using Ingestor;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Azure.Functions.Worker.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OwnApp;

if (args.Contains("--functions-uri"))
{
    var worker = FunctionsApplication.CreateBuilder(args).ConfigureFunctionsWebApplication();
    AddIngestor(worker);
    await worker.Build().RunAsync();
    return;
}

// Where there is no Functions host, this calls the same two functions.
var builder = WebApplication.CreateSlimBuilder(args);
AddIngestor(builder);
var app = builder.Build();
var functions = new CountFunctions(app.Services.GetRequiredService<SorobanIngestor>());
app.MapGet("counts", (HttpRequest request) => functions.Counts(request));
await app.StartAsync();
using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
while (await timer.WaitForNextTickAsync() && !app.Lifetime.ApplicationStopping.IsCancellationRequested)
{
    await functions.Poll(new TimerInfo(), app.Lifetime.ApplicationStopping);
}

static void AddIngestor(IHostApplicationBuilder builder) =>
    builder
        .Services.AddSorobanIngestor(builder.Configuration)
        .AddHandler<CountHandler>(CountHandler.Name, filter: "name=COUNTER");
