using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>How a source stands in one tick.</summary>
/// <param name="Window">The ledgers that it said it has, if it has said so and is on the archive's chain.</param>
internal abstract record SourceStatus(SourceWindow? Window)
{
    /// <summary>Whether it may be asked for anything.</summary>
    public bool IsUsable => this is NotAsked or Ready or HistoryOnly;

    /// <summary>Whether nothing speaks against its being on the archive's chain and near the archive's tip.</summary>
    public virtual bool FitsArchive => true;

    /// <summary>What is wrong with it, if anything.</summary>
    public virtual string? Problem => null;

    public sealed record NotAsked() : SourceStatus(Window: null);

    public sealed record Ready(SourceWindow Window) : SourceStatus(Window);

    /// <summary>It is far behind this archive, but it is another archive, so its history is still good.</summary>
    public sealed record HistoryOnly(SourceWindow Window, string Reason) : SourceStatus(Window)
    {
        public override bool FitsArchive => false;

        public override string Problem => Reason;
    }

    /// <summary>
    /// It has not served what its window promised, as when a load balancer's nodes differ. It is asked again in the
    /// next time slice.
    /// </summary>
    public sealed record NotServing(SourceStatus Before) : SourceStatus(Before.Window)
    {
        public override bool FitsArchive => Before.FitsArchive;
    }

    public sealed record Failed(SourceWindow? Window, string Error) : SourceStatus(Window)
    {
        public override string Problem => Error;
    }

    /// <param name="Sample">A close time of that chain, if it is a reset of the archive's.</param>
    public sealed record OnAnotherChain(string Reason, LedgerTime? Sample = null) : SourceStatus(Window: null)
    {
        public override bool FitsArchive => false;

        public override string Problem => Reason;
    }
}
