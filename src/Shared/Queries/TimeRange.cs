namespace Ingestor.Queries;

/// <summary>Close times in Unix seconds, both ends included. An end that is <c>null</c> is open.</summary>
internal readonly record struct TimeRange(long? From, long? To)
{
    public bool Contains(long time) => (From is null || time >= From) && (To is null || time <= To);

    public bool Overlaps(long first, long last) => (From is null || last >= From) && (To is null || first <= To);
}
