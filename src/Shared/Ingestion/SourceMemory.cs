using Ingestor.Sources;

namespace Ingestor.Ingestion;

/// <summary>What an instance remembers of a source from tick to tick. It only saves requests.</summary>
internal sealed class SourceMemory(LedgerSource source)
{
    public LedgerSource Source => source;

    /// <summary>Its last window, for as long as it is known to be on the archive's chain.</summary>
    public SourceWindow? VerifiedWindow { get; set; }
}
