using System.Text;
using System.Text.Json;

namespace Ingestor.Settings;

/// <summary>
/// Reads the <c>Values</c> of Core Tools' <c>local.settings.json</c>, however an editor or a shell has saved it.
/// </summary>
internal static class LocalSettingsFile
{
    public const string Name = "local.settings.json";

    private const string Values = "Values";

    /// <summary>
    /// The settings by their names as environment variables. Throws a <see cref="SettingsException"/> for a file that
    /// cannot be read, or has a key in the wrong place.
    /// </summary>
    public static Dictionary<string, string?> Read(string path)
    {
        var members = ReadMembers(path);
        if (members.Exists(IsEncryptionMark))
        {
            throw Wrong(path, "it is encrypted, which only Core Tools can read; run func settings decrypt");
        }

        var sections = members.FindAll(member => Is(member, Values));
        if (members.Count > 0 && sections is not [{ Value.ValueKind: JsonValueKind.Object }])
        {
            throw Wrong(path, $"the settings must be inside one \"{Values}\": {{ ... }}");
        }

        if (Misplaced(members, SettingNames.Keys).FirstOrDefault() is { } key)
        {
            throw new SettingsException(new(key.Name, SettingsReader.OneLine($"{key.Name} in {path}: {key.Problem}")));
        }

        var values = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        sections.ForEach(section => Add(values, "", section.Value, path));
        return values;
    }

    /// <summary>
    /// Names the settings that are outside <c>Values</c>, which Core Tools drops in silence. Call it once the reader
    /// has looked up every setting.
    /// </summary>
    public static void CheckPlaces(string path, SettingsReader settings)
    {
        List<JsonProperty> members;
        try
        {
            members = ReadMembers(path);
        }
        catch (SettingsException)
        {
            // Core Tools takes looser JSON than we do, such as single quotes, and has read the file already.
            settings.Warn(path, "it is not plain JSON, so it was not checked for settings in the wrong place");
            return;
        }

        foreach (var setting in Misplaced(members, [.. settings.Names]))
        {
            if (SettingNames.Keys.Contains(setting.Meant))
            {
                settings.Report($"{setting.Name} in {path}", setting.Problem);
            }
            else
            {
                settings.Warn($"{setting.Name} in {path}", setting.Problem);
            }
        }
    }

    private static List<JsonProperty> ReadMembers(string path)
    {
        try
        {
            // DOS tools end a file with Ctrl+Z.
            var text = Decode(File.ReadAllBytes(path)).TrimStart('\uFEFF').TrimEnd('\u001A', '\0');
            var root = JsonElement.Parse(
                string.IsNullOrWhiteSpace(text) ? "{}" : text,
                new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true }
            );
            return root.ValueKind == JsonValueKind.Object
                ? [.. root.EnumerateObject()]
                : throw Wrong(path, "it must be a JSON object");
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

    private static IEnumerable<MisplacedSetting> Misplaced(List<JsonProperty> members, IReadOnlyList<string> known)
    {
        foreach (var leaf in members.Where(member => !Is(member, Values)).SelectMany(Leaves))
        {
            // Another section may be another program's, so a name inside one must be exactly ours.
            var name = string.Join("__", leaf);
            var meant = SettingNames.Meant(name, known) ?? known.FirstOrDefault(other => other == leaf[^1]);
            if (meant is not null)
            {
                yield return new(string.Join('.', leaf), meant, "outside");
            }
        }

        foreach (var leaf in members.Where(member => Is(member, Values)).SelectMany(Leaves))
        {
            if (leaf is [_, _, .., var name] && SettingNames.Keys.Contains(name))
            {
                yield return new(string.Join('.', leaf), name, "in a section of");
            }
        }
    }

    /// <summary>The paths to the values in a member that are not empty.</summary>
    private static IEnumerable<string[]> Leaves(JsonProperty member)
    {
        if (member.Value.ValueKind == JsonValueKind.Object)
        {
            return member
                .Value.EnumerateObject()
                .SelectMany(Leaves)
                .Select(string[] (inner) => [member.Name, .. inner]);
        }

        return string.IsNullOrWhiteSpace(member.Value.ToString())
            ? []
            :
            [
                [member.Name],
            ];
    }

    private static bool IsEncryptionMark(JsonProperty member) =>
        Is(member, "IsEncrypted") && member.Value.ToString().Equals("true", StringComparison.OrdinalIgnoreCase);

    private static bool Is(JsonProperty member, string name) =>
        member.Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    private static SettingsException Wrong(string path, string problem) => new(new(path, $"{path}: {problem}"));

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

    /// <param name="Name">As it is written, after the sections that it is in.</param>
    private sealed record MisplacedSetting(string Name, string Meant, string Place)
    {
        public string Problem =>
            $"it is {Place} \"{Values}\", where it has no effect; put it directly inside, as {Meant}";
    }
}
