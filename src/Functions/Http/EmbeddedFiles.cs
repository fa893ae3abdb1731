namespace Ingestor.Functions.Http;

/// <summary>The pages' files, which are built into the app.</summary>
internal static class EmbeddedFiles
{
    /// <param name="folder">How their names start, as the project file gives it.</param>
    public static IEnumerable<string> NamesIn(string folder) =>
        typeof(EmbeddedFiles)
            .Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(folder, StringComparison.Ordinal))
            .Order(StringComparer.Ordinal);

    public static byte[] Read(string name) =>
        ReadToEnd(typeof(EmbeddedFiles).Assembly.GetManifestResourceStream(name)!);

    /// <summary>Disposes the stream.</summary>
    public static byte[] ReadToEnd(Stream stream)
    {
        using (stream)
        {
            using var content = new MemoryStream();
            stream.CopyTo(content);
            return content.ToArray();
        }
    }

    public static string ContentTypeOf(string name) =>
        Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "application/octet-stream",
        };
}
