namespace Ingestor.Sources;

/// <summary>The network that a source is on.</summary>
/// <param name="PrintableName">The passphrase as messages may show it: it is the source's own text.</param>
internal sealed record NetworkInfo(string Passphrase, int ProtocolVersion, string PrintableName);
