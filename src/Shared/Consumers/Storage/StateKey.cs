using System.Text;

namespace Ingestor.Consumers.Storage;

/// <summary>
/// A handler's key as the hex digits of its UTF-8. That keeps order and prefixes, and is safe in a row key, a filter
/// and a URL.
/// </summary>
internal readonly record struct StateKey(string Hex) : IComparable<StateKey>
{
    /// <summary>Twice this and the generation fit the 512 characters that the emulator allows a row key.</summary>
    public const int MaxBytes = 240;

    private static readonly UTF8Encoding Strict = new(
        encoderShouldEmitUTF8Identifier: false,
        throwOnInvalidBytes: true
    );

    public string Text => Encoding.UTF8.GetString(Convert.FromHexString(Hex));

    public int Bytes => Hex.Length / 2;

    /// <summary>
    /// Whether state can be stored under it. Any other key can still be asked for, and is never found.
    /// </summary>
    public bool IsStorable => Bytes is > 0 and <= MaxBytes;

    /// <exception cref="ArgumentException">The text has half a surrogate pair.</exception>
    public static StateKey Of(string text) => new(Convert.ToHexStringLower(Strict.GetBytes(text)));

    public static StateKey? FromHex(string hex) =>
        hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigitLower) && new StateKey(hex) is { IsStorable: true } key
            ? key
            : null;

    public bool StartsWith(StateKey prefix) => Hex.StartsWith(prefix.Hex, StringComparison.Ordinal);

    public int CompareTo(StateKey other) => string.CompareOrdinal(Hex, other.Hex);
}

/// <param name="Json">The value, or <c>null</c> in a change that deletes the key.</param>
internal readonly record struct StateEntry(StateKey Key, string? Json);
