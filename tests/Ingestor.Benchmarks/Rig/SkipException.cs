namespace Ingestor.Benchmarks.Rig;

/// <summary>The machine lacks something that a scenario needs. The message says how to get it.</summary>
internal sealed class SkipException(string message) : Exception(message);
