namespace Ingestor.Stellar.Specs;

/// <summary>Keeps the keys of an event's map that neither its declaration nor the token standard names.</summary>
internal static class FurtherKeys
{
    private const string Prefix = "data_";

    /// <summary>
    /// Adds a field for each entry that none was read from. A key that could be mistaken for another field gets a
    /// prefix, so that a contract cannot overwrite <c>from</c> or claim an <c>asset</c>.
    /// </summary>
    /// <param name="isRead">Whether a field was read from this key.</param>
    /// <param name="reserved">Names that mean something even where the event has no such field.</param>
    public static void Add(
        List<KeyValuePair<string, ScVal>> fields,
        ScVal map,
        Func<ScVal, bool> isRead,
        params IEnumerable<string> reserved
    )
    {
        HashSet<string>? taken = null;
        var entries = map.Children;
        for (var index = 0; index < entries.Length; index += 2)
        {
            var key = entries[index];
            var value = entries[index + 1];

            // Of a symbol and a string with the same text, only the first was read.
            if (isRead(key) && ReferenceEquals(map.Find(key.Content), value))
            {
                continue;
            }

            taken ??= [.. fields.Select(field => field.Key).Concat(reserved).Select(Loosely)];
            fields.Add(new(FreeName(key.ToString(), index / 2, taken), value));
        }
    }

    private static string FreeName(string key, int position, HashSet<string> taken)
    {
        if (taken.Add(Loosely(key)))
        {
            return key;
        }

        // The position keeps the search short, however many keys are alike.
        var name = Prefix + key;
        while (!taken.Add(Loosely(name)))
        {
            name = $"{name}_{position}";
        }

        return name;
    }

    // Handlers bind fields whatever their letter case and underscores.
    private static string Loosely(string name) => name.Replace("_", "", StringComparison.Ordinal).ToUpperInvariant();
}
