namespace Ingestor.Simulation;

public enum StorageFault
{
    /// <summary>503 <c>ServerBusy</c>.</summary>
    Throttled,

    /// <summary>500 <c>OperationTimedOut</c>, with nothing done.</summary>
    TimedOut,

    /// <summary>The connection is reset, with nothing done.</summary>
    ConnectionReset,

    /// <summary>A write lands, and then the connection is reset.</summary>
    LostReply,

    /// <summary>A write lands, and the answer is 500 <c>OperationTimedOut</c> all the same.</summary>
    TimedOutAfterWrite,

    /// <summary>A query gets no rows, and a continuation token.</summary>
    EmptyPage,

    /// <summary>A read of a blob gets half of its bytes, and then the connection closes.</summary>
    CutBody,
}
