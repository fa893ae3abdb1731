using System.Runtime.CompilerServices;
using Ingestor.Consumers.Storage;

namespace Ingestor.Consumers.State;

/// <summary>Changes that are in no row yet, seen over the state below them.</summary>
/// <param name="below"><c>null</c> for a state that is only in memory.</param>
internal sealed class StateChanges(StateView? below) : StateView
{
    /// <summary>
    /// With <see cref="MaxBytes"/>, the most that one commit takes: what does not fit its batch must fit the cursor
    /// row.
    /// </summary>
    public const int MaxKeys = 2000;

    public const int MaxBytes = 512 << 10;

    private readonly Lock gate = new();
    private readonly SortedDictionary<StateKey, string?> changes = [];
    private int bytes;

    /// <summary>A copy of the changes, in key order.</summary>
    public List<StateEntry> ToList()
    {
        lock (gate)
        {
            return [.. changes.Select(change => new StateEntry(change.Key, change.Value))];
        }
    }

    /// <summary>Applies all of the changes, or none if they would take this over the limits of a commit.</summary>
    public bool TryApply(params IReadOnlyList<StateEntry> more)
    {
        lock (gate)
        {
            var fits =
                changes.Count + more.Count(change => !changes.ContainsKey(change.Key)) <= MaxKeys
                && bytes + more.Sum(GrowthBy) <= MaxBytes;
            if (fits)
            {
                Apply(more);
            }

            return fits;
        }
    }

    public StateChanges Apply(IEnumerable<StateEntry> more)
    {
        lock (gate)
        {
            foreach (var change in more)
            {
                bytes += GrowthBy(change);
                changes[change.Key] = change.Json;
            }

            return this;
        }
    }

    public void Clear()
    {
        lock (gate)
        {
            changes.Clear();
            bytes = 0;
        }
    }

    public override Task<string?> GetAsync(StateKey key, CancellationToken cancel)
    {
        lock (gate)
        {
            return changes.TryGetValue(key, out var json) || below is null
                ? Task.FromResult(json)
                : below.GetAsync(key, cancel);
        }
    }

    public override async IAsyncEnumerable<StateEntry> ListAsync(
        StateKey prefix,
        StateKey? after,
        int pageRows,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var own = new Queue<StateEntry>(
            ToList().Where(change => change.Key.StartsWith(prefix) && !(after?.CompareTo(change.Key) >= 0))
        );
        await foreach (
            var entry in below?.ListAsync(prefix, after, pageRows, cancel) ?? AsyncEnumerable.Empty<StateEntry>()
        )
        {
            var isChanged = false;
            while (own.TryPeek(out var change) && change.Key.CompareTo(entry.Key) <= 0)
            {
                isChanged = change.Key == entry.Key;
                if (own.Dequeue().Json is not null)
                {
                    yield return change;
                }
            }

            if (!isChanged)
            {
                yield return entry;
            }
        }

        foreach (var change in own.Where(change => change.Json is not null))
        {
            yield return change;
        }
    }

    // The JSON is ASCII, so its length is its size.
    private int GrowthBy(StateEntry change) =>
        (change.Json?.Length ?? 0)
        + (changes.TryGetValue(change.Key, out var old) ? -(old?.Length ?? 0) : change.Key.Bytes);
}
