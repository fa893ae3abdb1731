using System.Diagnostics;

namespace Ingestor;

/// <summary>The source of the spans for ticks, RPC calls and storage requests.</summary>
internal static class Diagnostics
{
    public const string SourceName = "Ingestor";

    public static ActivitySource Source { get; } = new(SourceName);
}
