using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>Serves a lake that is in a folder over HTTP, as a far-away server would.</summary>
public sealed class SlowFolder : IAsyncDisposable
{
    private readonly LoopbackServer server;

    private SlowFolder(string folder, TimeSpan latency)
    {
        var files = Directory
            .GetFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = 0 })
            .ToDictionary(path => "/" + Path.GetRelativePath(folder, path).Replace('\\', '/'));
        server = new(port: 0, async http =>
        {
            await Task.Delay(latency, http.RequestAborted);
            if (!files.TryGetValue(http.Request.Path.Value!, out var path))
            {
                http.Response.StatusCode = StatusCodes.Status404NotFound;
                return;
            }

            http.Response.ContentLength = new FileInfo(path).Length;
            await http.Response.SendFileAsync(path, http.RequestAborted);
        });
    }

    public string Url => server.Url.ToString();

    public static async Task<SlowFolder> StartAsync(string folder, TimeSpan latency)
    {
        var served = new SlowFolder(folder, latency);
        await served.server.StartAsync();
        return served;
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();
}
