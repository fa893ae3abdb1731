using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// <c>group=</c>. A group grows, so it becomes a set of contracts only when <see cref="EventReader"/> resolves the query
/// against a commit.
/// </summary>
/// <param name="Warn">Is told then what the asker should know of these groups.</param>
internal sealed record GroupFilter(IReadOnlyList<string> Names, Action<string?> Warn)
{
    /// <summary>The query with each group in it as the contracts that it has now.</summary>
    public static EventQuery Bind(EventQuery query, Watch watch) =>
        query.AnyOf.All(filter => filter.Group is null)
            ? query
            : query with
            {
                AnyOf = [.. query.AnyOf.Select(filter => Bind(filter, watch))],
            };

    /// <exception cref="BadParameterException">A name is no group's.</exception>
    public List<GroupRule> RulesIn(WatchOptions options) => [.. Names.Select(name => RuleOf(name, options))];

    /// <inheritdoc cref="RulesIn"/>
    public static GroupRule RuleOf(string name, WatchOptions options) =>
        options.GroupNamed(name) ?? throw new BadParameterException(options.NoSuchGroup(ScValParser.Excerpt(name)));

    private static EventFilter Bind(EventFilter filter, Watch watch)
    {
        if (filter.Group is not { } group)
        {
            return filter;
        }

        var members = ContractSet.UnionOf(group.RulesIn(watch.Options).Select(watch.MembersOf));
        return (filter with { Group = null }).WithinContracts(members);
    }
}
