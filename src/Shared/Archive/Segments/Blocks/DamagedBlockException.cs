using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>The bytes are not a block as it was written.</summary>
internal sealed class DamagedBlockException(string cause) : StorageException($"a sealed block is damaged: {cause}");
