using System.Diagnostics;

namespace Ingestor;

/// <summary>The release's version, and the source of the spans for ticks, RPC calls and storage requests.</summary>
internal static class Diagnostics
{
    public const string SourceName = "Ingestor";

    public static string Version { get; } = typeof(Diagnostics).Assembly.GetName().Version!.ToString(3);

    public static ActivitySource Source { get; } = new(SourceName, Version);
}
