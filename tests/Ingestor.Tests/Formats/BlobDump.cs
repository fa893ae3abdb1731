using System.Text.Json.Nodes;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Formats;

/// <summary>An archive's blobs as JSON: an object for each, with its name and its bytes in base64.</summary>
internal static class BlobDump
{
    public static async Task<List<JsonObject>> ReadAsync(World world)
    {
        var lines = new List<JsonObject>();
        foreach (var name in await world.Blobs.ListAsync())
        {
            lines.Add(new() { ["blob"] = name, ["data"] = Convert.ToBase64String(await world.Blobs.ReadAsync(name)) });
        }

        return lines;
    }

    public static async Task RestoreAsync(World world, IEnumerable<JsonNode> lines)
    {
        foreach (var line in lines)
        {
            await world.Blobs.WriteAsync(line.Text("blob")!, Convert.FromBase64String(line.Text("data")!));
        }
    }
}
