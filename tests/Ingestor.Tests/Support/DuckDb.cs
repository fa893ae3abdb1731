using DuckDB.NET.Data;

namespace Ingestor.Tests.Support;

/// <summary>DuckDB in this process, with a folder of downloaded files that its queries name.</summary>
internal sealed class DuckDb : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("ingestor-duckdb-");

    // It has Parquet and JSON built in, and must not go looking for more.
    private readonly DuckDBConnection connection = new(
        "DataSource=:memory:;autoinstall_known_extensions=false;autoload_known_extensions=false;threads=1"
    );

    public DuckDb()
    {
        connection.Open();
        using var setUp = connection.CreateCommand();
        setUp.CommandText = $"SET file_search_path = '{folder.FullName.Replace("'", "''")}'; SET TimeZone = 'UTC'";
        setUp.ExecuteNonQuery();
    }

    public string PathOf(string file) => Path.Combine(folder.FullName, file);

    /// <summary>Saves an answer under that name, and returns its <c>X-Warnings</c>.</summary>
    public async Task<string?> DownloadAsync(ApiClient app, string url, string file)
    {
        using var response = await app.Http.GetAsync(url);
        var body = await response.EnsureSuccessStatusCode().Content.ReadAsByteArrayAsync();
        await File.WriteAllBytesAsync(PathOf(file), body);
        return response.Headers.TryGetValues("X-Warnings", out var warnings) ? warnings.Single() : null;
    }

    /// <summary>A query's rows, each as DuckDB's own text of its values, joined by <c>|</c>. Null is <c>NULL</c>.</summary>
    public List<string> Rows(string query)
    {
        using var command = connection.CreateCommand();
        command.CommandText = $"SELECT coalesce(COLUMNS(*)::VARCHAR, 'NULL') FROM ({query.TrimEnd().TrimEnd(';')})";
        using var reader = command.ExecuteReader();
        var rows = new List<string>();
        while (reader.Read())
        {
            rows.Add(string.Join('|', Enumerable.Range(0, reader.FieldCount).Select(reader.GetString)));
        }

        return rows;
    }

    /// <summary>A file's columns as <c>name TYPE</c>, joined by commas.</summary>
    public string Columns(string file) =>
        string.Join(", ", Rows($"SELECT column_name || ' ' || column_type FROM (DESCRIBE FROM '{file}')"));

    public void Dispose()
    {
        connection.Dispose();
        folder.Delete(recursive: true);
    }
}
