using System.Text;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>One way to find a filter's matches: streams that between them hold them all.</summary>
/// <param name="Index">
/// The index that the streams are in. It is of use only for ledgers that were stored with it.
/// </param>
/// <param name="EventsPerLedger">The average of the one stream, where the stored counts give it.</param>
internal sealed record AccessPath(StreamKinds Index, IReadOnlyList<StreamId> Streams, double? EventsPerLedger = null);

/// <summary>Which streams a filter leads to.</summary>
internal static class AccessPaths
{
    private const int FewContracts = 25;

    /// <summary>The ways to find a filter's matches, best first. The last needs no index.</summary>
    /// <param name="counts">Those of the filter's contract, if it names exactly one.</param>
    public static List<AccessPath> For(EventFilter filter, ContractCounts? counts, Commit commit, Selection watch)
    {
        var paths = new List<AccessPath>();
        if (filter.TxHash is { } hash)
        {
            paths.Add(new(StreamKinds.Transaction, [StreamId.OfTransaction(hash)]));
        }

        if (AddressStreams(filter) is { } byAddress)
        {
            paths.Add(new(StreamKinds.Address, byAddress));
        }

        var byContract = ContractStreams(filter, watch);
        if (NameStreams(filter) is { } byName && (byContract is null || NameStreamIsSmaller(filter, counts, commit)))
        {
            paths.Add(new(StreamKinds.Name, byName));
        }

        paths.Add(new(StreamKinds.None, byContract ?? [StreamId.Timeline], counts?.EventsPerLedger()));
        return paths;
    }

    private static List<StreamId>? AddressStreams(EventFilter filter)
    {
        if (filter.Address is { } inEveryMatch)
        {
            return [StreamId.OfAddress(inEveryMatch)];
        }

        return filter.Addresses?.Select(StreamId.OfAddress).ToList() ?? ForEachPattern(filter.Topics, AddressStreamOf);
    }

    private static List<StreamId>? ContractStreams(EventFilter filter, Selection watch)
    {
        if (filter.Contracts is not { } contracts)
        {
            return null;
        }

        // A list with all that is watched in it is about the whole timeline, which is one read.
        var hasAllWatched = contracts.Count > 1 && watch.Contracts is { } watched && contracts.Contains(watched);

        // So is a group that has most of it, or more contracts than can be read side by side.
        var isMost = contracts.Count > FewContracts && 2 * contracts.Count > watch.Contracts?.Count;
        return hasAllWatched || isMost || contracts.Count > QueryParameters.MaxListItems
            ? null
            : [.. contracts.Ids.Select(id => StreamId.OfContract(id))];
    }

    private static List<StreamId>? NameStreams(EventFilter filter)
    {
        // A name with a backslash may be the escaped form of bytes that are not UTF-8, whose stream is another.
        if (filter.Names is { } names && !names.Any(name => name.Contains('\\')))
        {
            return [.. names.Select(name => StreamId.OfName(Encoding.UTF8.GetBytes(name)))];
        }

        return ForEachPattern(filter.Topics, NameStreamOf);
    }

    /// <summary>
    /// Whether the names have fewer events than the contract, even if all other contracts' have them.
    /// </summary>
    private static bool NameStreamIsSmaller(EventFilter filter, ContractCounts? counts, Commit commit)
    {
        if (filter.Names is not { } names || counts is null)
        {
            return false;
        }

        var ofOtherContracts = commit.Counts.TotalEvents - counts.Events;
        var ofThisContract = names.Sum(name => counts.Names.GetValueOrDefault(name));
        return ofOtherContracts + ofThisContract < counts.Events;
    }

    /// <summary>The stream that each pattern leads to, or <c>null</c> if one leads to none.</summary>
    private static List<StreamId>? ForEachPattern(TopicSet? topics, Func<TopicPattern, StreamId?> streamOf)
    {
        if (topics is null)
        {
            return null;
        }

        var streams = topics.Patterns.Select(streamOf).ToList();
        return streams.Contains(null) ? null : [.. streams.OfType<StreamId>()];
    }

    /// <summary>Only texts have names, and a lookup's segment may match other kinds of value too.</summary>
    private static StreamId? NameStreamOf(TopicPattern pattern)
    {
        var values = pattern.Segments[0].Values;
        var areTexts = values.All(value => ScValScanner.TryGetText(value, out _));
        return areTexts && values is [var first, ..] && ScValScanner.TryGetText(first, out var name)
            ? StreamId.OfName(name)
            : null;
    }

    private static StreamId? AddressStreamOf(TopicPattern pattern)
    {
        var addresses = new List<AddressKey>();
        foreach (var segment in pattern.Segments.Where(segment => segment.Values.Count == 1))
        {
            ScValScanner.CollectAddresses(segment.Values[0], addresses);
        }

        return addresses is [var first, ..] ? StreamId.OfAddress(first) : null;
    }
}
