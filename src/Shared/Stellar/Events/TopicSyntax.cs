namespace Ingestor.Stellar;

/// <summary>The quotes and separators of topic patterns as people type them.</summary>
internal static class TopicSyntax
{
    /// <summary>
    /// Splits at the separators that are outside JSON and quotes. The parts are trimmed, and may be empty.
    /// </summary>
    public static List<string> Split(string text, string separators)
    {
        var parts = new List<string>();
        var start = 0;
        var atSegmentStart = true;
        for (var index = 0; index < text.Length; index++)
        {
            var next = text[index];
            if (separators.Contains(next))
            {
                parts.Add(text[start..index].Trim());
                start = index + 1;
            }
            else if (atSegmentStart && next is '"' or '\'' or '{' or '[')
            {
                index = Math.Min(EndOfGroup(text, index), text.Length - 1);
            }

            // A quote or a brace in the middle of a word is just part of the word.
            atSegmentStart = next is ',' or ';' or '\n' or '\r' || (atSegmentStart && char.IsWhiteSpace(next));
        }

        parts.Add(text[start..].Trim());
        return parts;
    }

    /// <summary>
    /// Takes off one pair of quotes that encloses the whole text. Double quotes may hold JSON's escapes.
    /// </summary>
    public static bool TryUnquote(string text, out string inner)
    {
        inner = text;
        if (text is not ['"' or '\'', _, ..] || EndOfGroup(text, 0) != text.Length - 1)
        {
            return false;
        }

        inner = (text[0] == '"' && text.Contains('\\') ? Unescape(text) ?? text[1..^1] : text[1..^1]).Trim();
        return true;
    }

    /// <summary>The text of a JSON string, or null if it is not a valid one.</summary>
    public static string? Unescape(string quoted)
    {
        try
        {
            using var json = ScValParser.ParseJson(quoted);
            return json.RootElement.GetString();
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>
    /// Where the quote or bracket at <paramref name="start"/> closes, or the text's length if it never does.
    /// </summary>
    private static int EndOfGroup(string text, int start)
    {
        if (text[start] is '{' or '[')
        {
            return EndOfJson(text, start);
        }

        var index = start + 1;
        for (; index < text.Length && text[index] != text[start]; index++)
        {
            // Quotes around a whole setting may enclose XDR-JSON whose own quotes nobody escaped.
            if (text.AsSpan(index) is ['{', '"', _, ..] rest && char.IsAsciiLetter(rest[2]))
            {
                index = EndOfJson(text, index);
            }
            else if (text[index] == '\\' && text[start] == '"')
            {
                index++;
            }
        }

        return Math.Min(index, text.Length);
    }

    private static int EndOfJson(string text, int start)
    {
        var depth = 0;
        var inString = false;
        for (var index = start; index < text.Length; index++)
        {
            switch (text[index])
            {
                case '"':
                    inString = !inString;
                    break;
                case '\\' when inString:
                    index++;
                    break;
                case '{' or '[' when !inString:
                    depth++;
                    break;
                case '}' or ']' when !inString && --depth == 0:
                    return index;
            }
        }

        return text.Length;
    }
}
