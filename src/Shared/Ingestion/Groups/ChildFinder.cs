using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Sources;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Ingestion.Groups;

/// <summary>Reads what it takes to give stored events their named fields.</summary>
internal delegate Task<Func<ChainEvent, NamedEvent?>> NamerSource(
    Commit commit,
    IReadOnlyList<ChainEvent> events,
    CancellationToken cancel
);

/// <summary>Turns creation events into children.</summary>
/// <param name="sources">Asked in order for what an operation deployed.</param>
internal sealed class ChildFinder(IReadOnlyList<LedgerSource> sources, NamerSource namers, TimeProvider time)
{
    // How long a group stays pending for a node that fails, or for a spec. After that the event is reported, and still
    // tried again.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    // Since when each event without an outcome has been so.
    private readonly Dictionary<(string Group, EventId Event), DateTimeOffset> waitingSince = [];

    /// <summary>Whether the same event can give a child later that it does not give now.</summary>
    public static bool MayLearnMore(GroupRule rule) => rule.Child is not { NeedsFields: false };

    /// <param name="read">The factories and ledgers of which these are all the creation events.</param>
    /// <param name="deadline">Events that it has not got to by then leave their ledgers unsearched.</param>
    public async Task<Findings> FindAsync(
        Commit commit,
        GroupRule rule,
        Coverage read,
        IReadOnlyList<ChainEvent> creations,
        Deadline deadline,
        CancellationToken cancel
    )
    {
        var namer = rule.Child is { NeedsFields: true } ? await namers(commit, creations, cancel) : _ => null;
        var children = new List<WatchEntry>();
        var unreadable = new List<ChainEvent>();
        var open = new List<LedgerRange>();
        var failed = new Dictionary<LedgerSource, string>();
        string? problem = null;
        foreach (var e in creations)
        {
            if (rule.Child is null && deadline.HasPassed && e.Ledger > creations[0].Ledger)
            {
                open.Add(LedgerRange.Onward(e.Ledger));
                break;
            }

            var outcome = rule.Child is { } path ? At(path, e, namer(e)) : await DeployedByAsync(e, failed, cancel);
            switch (outcome)
            {
                case Outcome.Found found:
                    children.AddRange(found.Contracts.Select(child => new WatchEntry(child, e.Ledger, e.Contract)));
                    break;
                case Outcome.NotYet when !HasWaitedLongEnough(rule, e):
                    open.Add(new(e.Ledger, e.Ledger));
                    continue;
                case Outcome.Lacking lacking:
                    unreadable.Add(e);
                    problem ??= $"the child of event {e.Id} cannot be read: {lacking.Cause}";
                    break;
            }

            waitingSince.Remove((rule.Name, e.Id));
        }

        var searched = read.Within(LedgerRange.Everything.Except(LedgerSet.Of(open)));
        return new(rule, children, searched, unreadable, problem);
    }

    private static Outcome At(EventPath path, ChainEvent e, NamedEvent? named)
    {
        if (path.NeedsFields && named is null)
        {
            return new Outcome.NotYet($"no spec names its fields, so it has no {path}; name a part of value or topics");
        }

        if (path.Find(e, named) is not { } part)
        {
            return new Outcome.Unreadable($"it has no {path}");
        }

        return
            part.Kind == ScValKind.Address
            && AddressKey.TryParse(part.AsAddress(), out var address)
            && address.Kind == AddressKind.Contract
            ? new Outcome.Found([address.Key])
            : new Outcome.Unreadable($"its {path} is no contract's address");
    }

    /// <param name="failed">The sources that have failed in this search, which are not asked again.</param>
    private async Task<Outcome> DeployedByAsync(
        ChainEvent e,
        Dictionary<LedgerSource, string> failed,
        CancellationToken cancel
    )
    {
        if (e.TxHash is null)
        {
            return new Outcome.Unreadable("its node did not name its transaction");
        }

        var causes = new List<string>();
        foreach (var source in sources.Where(source => !failed.ContainsKey(source)))
        {
            try
            {
                switch (await source.ReadDeployedAsync(e, cancel))
                {
                    case Deployed.Contracts { Ids.Count: 0 }:
                        return new Outcome.Unreadable("its operation deployed no contract");
                    case Deployed.Contracts deployed:
                        return new Outcome.Found(deployed.Ids);
                    case Deployed.Unknown unknown:
                        causes.Add($"{source.Name}: {unknown.Cause}");
                        break;
                }
            }
            catch (SourceException failure)
            {
                failed[source] = $"{source.Name}: {failure.Message}";
            }
        }

        var cause = string.Join("; ", causes.Concat(failed.Values));
        return failed.Count > 0 ? new Outcome.NotYet(cause) : new Outcome.Unreadable(cause);
    }

    private bool HasWaitedLongEnough(GroupRule rule, ChainEvent e)
    {
        waitingSince.TryAdd((rule.Name, e.Id), time.GetUtcNow());
        return time.GetUtcNow() - waitingSince[(rule.Name, e.Id)] >= Patience;
    }

    private abstract record Outcome
    {
        public sealed record Found(IReadOnlyList<Hash32> Contracts) : Outcome;

        public abstract record Lacking(string Cause) : Outcome;

        public sealed record NotYet(string Cause) : Lacking(Cause);

        public sealed record Unreadable(string Cause) : Lacking(Cause);
    }
}
