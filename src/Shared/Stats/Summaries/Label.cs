using System.Text;
using Ingestor.Archive.Counts;
using Ingestor.Stellar;

namespace Ingestor.Stats.Summaries;

/// <summary>The numbers are stored.</summary>
internal enum LabelKind : byte
{
    None = 0,

    /// <summary>It stands for texts that were too many to keep.</summary>
    TooMany = 1,

    Text = 2,

    /// <summary>It stands for texts that were too long to keep.</summary>
    TooLong = 3,
}

/// <summary>A topic's text, if it is a symbol or a string.</summary>
internal readonly record struct Label(LabelKind Kind, string? Text = null)
{
    public const int MaxNameBytes = ContractCounts.MaxNameBytes;
    public const int MaxWordBytes = ScValScanner.MaxSymbolLength;

    public static Label TooMany { get; } = new(LabelKind.TooMany);

    public bool IsLost => Kind is LabelKind.TooMany or LabelKind.TooLong;

    /// <summary>Whether a text that was not kept could be one of these, in any letter case.</summary>
    /// <param name="maxBytes">The most that is kept of this topic.</param>
    public bool MayHide(IReadOnlyList<string> texts, int maxBytes) =>
        Kind switch
        {
            LabelKind.TooMany => texts.Count > 0,

            // Beyond ASCII, the same letter in another case can take more bytes.
            LabelKind.TooLong => texts.Any(text => text.Length > maxBytes || !Ascii.IsValid(text)),
            _ => false,
        };
}
