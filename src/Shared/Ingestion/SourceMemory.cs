using Ingestor.Sources;

namespace Ingestor.Ingestion;

/// <summary>What an instance remembers of a source from tick to tick.</summary>
internal sealed class SourceMemory(LedgerSource source, TimeProvider time)
{
    // A node forgets one ledger for each that it gains, and now and then a few at once.
    private const uint TrimmingSlack = 12;

    private static readonly TimeSpan RememberLongestFor = TimeSpan.FromMinutes(1);

    private SourceWindow? longest;
    private DateTimeOffset longestSeenAt;

    public LedgerSource Source => source;

    public FailingLedgers Failing { get; } = new(time);

    public UnreadableLedgers Unreadable { get; } = new();

    /// <summary>Its last window, for as long as it is known to be on the archive's chain.</summary>
    public SourceWindow? VerifiedWindow { get; set; }

    /// <summary>
    /// The window to go by. One URL can be a pool of nodes, so a window that is suddenly much shorter does not undo a
    /// longer one that the URL has shown within the last minute.
    /// </summary>
    public SourceWindow Widen(SourceWindow window)
    {
        var now = time.GetUtcNow();
        if (longest is not null && !window.IsArchive && now - longestSeenAt < RememberLongestFor)
        {
            var gained = Math.Max(window.Latest, longest.Latest) - longest.Latest;
            var expectedOldest = longest.Oldest + gained;
            if (window.Oldest > expectedOldest + TrimmingSlack && window.Oldest <= longest.Latest)
            {
                return window with { Ledgers = window.Ledgers with { From = expectedOldest } };
            }
        }

        longest = window;
        longestSeenAt = now;
        return window;
    }
}
