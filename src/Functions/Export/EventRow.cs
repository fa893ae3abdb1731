using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Functions.Export;

/// <summary>An event in an export.</summary>
internal readonly record struct EventRow(ChainEvent Event, EventRow.Naming Names)
{
    public NamedEvent? Named => Names.Of(Event);

    /// <summary>Names the events of one read.</summary>
    internal sealed class Naming(EventView view, Func<ChainEvent, NamedEvent?> nameOf)
    {
        private ChainEvent? last;
        private NamedEvent? lastNamed;

        public EventJson Json { get; } = new(view, nameOf);

        /// <summary>A row's columns ask one after another, on one thread, so the last answer is kept.</summary>
        public NamedEvent? Of(ChainEvent e)
        {
            if (e != last)
            {
                lastNamed = nameOf(e);
                last = e;
            }

            return lastNamed;
        }
    }
}
