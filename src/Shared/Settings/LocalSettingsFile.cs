using System.Text;
using System.Text.Json;

namespace Ingestor.Settings;

/// <summary>
/// Reads the <c>Values</c> of Core Tools' <c>local.settings.json</c>, however an editor or a shell has saved it.
/// </summary>
internal static class LocalSettingsFile
{
    public const string Name = "local.settings.json";

    /// <summary>
    /// The settings by their names as environment variables. Throws a <see cref="SettingsException"/> for a file that
    /// cannot be read.
    /// </summary>
    public static Dictionary<string, string?> Read(string path)
    {
        var values = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        try
        {
            // DOS tools end a file with Ctrl+Z.
            var text = Decode(File.ReadAllBytes(path)).TrimStart('\uFEFF').TrimEnd('\u001A', '\0');
            using var file = JsonDocument.Parse(
                string.IsNullOrWhiteSpace(text) ? "{}" : text,
                new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true }
            );
            var members =
                file.RootElement.ValueKind == JsonValueKind.Object
                    ? file.RootElement.EnumerateObject().ToList()
                    : throw Wrong(path, "it must be a JSON object");
            if (
                members.Exists(member =>
                    Is(member, "IsEncrypted")
                    && member.Value.ToString().Equals("true", StringComparison.OrdinalIgnoreCase)
                )
            )
            {
                throw Wrong(path, "it is encrypted, which only Core Tools can read; run func settings decrypt");
            }

            if (
                members.FindAll(member => Is(member, "Values")) is var sections
                && members.Count > 0
                && sections is not [{ Value.ValueKind: JsonValueKind.Object }]
            )
            {
                throw Wrong(path, "the settings must be inside one \"Values\": { ... }");
            }

            sections.ForEach(section => Add(values, "", section.Value, path));
            return values;
        }
        catch (JsonException wrong)
        {
            throw Wrong(
                path,
                $"it is not valid JSON at line {wrong.LineNumber + 1}, column {wrong.BytePositionInLine + 1}; look there for a missing comma or double quote, or for text that is not UTF-8"
            );
        }
        catch (Exception unreadable) when (unreadable is IOException or UnauthorizedAccessException)
        {
            throw Wrong(path, $"it cannot be read: {unreadable.Message}");
        }
    }

    private static bool Is(JsonProperty member, string name) =>
        member.Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    private static SettingsException Wrong(string path, string problem) => new([$"{path}: {problem}"]);

    private static string Decode(byte[] bytes)
    {
        // Without a byte-order mark, UTF-16 shows in the zero half of the first character.
        using var reader = new StreamReader(
            new MemoryStream(bytes),
            bytes switch
            {
                [0, not 0, ..] => Encoding.BigEndianUnicode,
                [not 0, 0, ..] => Encoding.Unicode,
                _ => Encoding.UTF8,
            }
        );
        return reader.ReadToEnd();
    }

    private static void Add(Dictionary<string, string?> values, string prefix, JsonElement section, string path)
    {
        foreach (var member in section.EnumerateObject())
        {
            var name = prefix + member.Name.Trim().Replace(":", "__", StringComparison.Ordinal);
            var value =
                member.Value.ValueKind == JsonValueKind.Number
                && member.Value.TryGetDecimal(out var number)
                && decimal.IsInteger(number)
                    ? $"{number:0}"
                    : member.Value.ToString();
            if (member.Value.ValueKind == JsonValueKind.Object)
            {
                Add(values, name + "__", member.Value, path);
            }
            else if (value.Contains('\uFFFD'))
            {
                // A comment in a legacy code page does no harm, but a value would silently become another.
                throw Wrong(path, $"the value of {name} is neither UTF-8 nor UTF-16; save the file as UTF-8");
            }
            else if (!values.TryAdd(name, value) && values[name] != value)
            {
                throw Wrong(path, $"it sets {name} twice; keep one");
            }
        }
    }
}
