namespace Ingestor.Simulation;

public enum StorageRequestKind
{
    /// <summary>Creating, listing or deleting tables.</summary>
    Tables,

    /// <summary>Reading one row by its keys.</summary>
    Get,

    Query,

    /// <summary>Inserting, replacing or merging one row.</summary>
    Write,

    Delete,

    Batch,

    /// <summary>Creating, describing or deleting a blob container.</summary>
    Container,

    PutBlob,

    PutBlock,

    PutBlockList,

    GetBlob,

    DeleteBlob,

    ListBlobs,

    /// <summary>Creating, describing or deleting a queue.</summary>
    Queue,

    PutMessage,

    GetMessage,

    DeleteMessage,
}
