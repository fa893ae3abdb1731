using Ingestor.Stellar;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>An event's type and success flag in one stored byte.</summary>
internal readonly record struct EventFlags(byte Value)
{
    private const int TypeBits = 0b11;
    private const int Failed = 1 << 2;
    private const int Succeeded = 2 << 2;

    public bool IsValid => Value <= (Succeeded | TypeBits);

    public EventType Type => (EventType)(Value & TypeBits);

    public bool? Successful =>
        (Value & ~TypeBits) switch
        {
            Failed => false,
            Succeeded => true,
            _ => null,
        };

    public static EventFlags Of(ChainEvent e)
    {
        var success = e.Successful switch
        {
            null => 0,
            false => Failed,
            true => Succeeded,
        };
        return new((byte)((int)e.Type | success));
    }
}
