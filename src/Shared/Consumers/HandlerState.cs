using Ingestor.Consumers.State;
using Ingestor.Consumers.Storage;
using Ingestor.Stellar;

namespace Ingestor.Consumers;

/// <summary>
/// A handler's own keys and values. A ledger's changes are stored together with the handler's cursor, or not at all,
/// and reads see them at once. A key is any text of up to 240 bytes, and a value up to 32,000 bytes of JSON. A ledger
/// may change 2,000 keys, with 512 KiB in all.
/// </summary>
public sealed class HandlerState
{
    // A string column holds 32,768 characters.
    private const int MaxValueBytes = 32_000;

    private readonly StateChanges changes;
    private readonly bool isOneLedger;
    private readonly CancellationToken cancel;
    private volatile bool closed;

    internal HandlerState(StateChanges changes, bool isOneLedger, CancellationToken cancel)
    {
        this.changes = changes;
        this.isOneLedger = isOneLedger;
        this.cancel = cancel;
    }

    private StateChanges Changes =>
        closed
            ? throw new InvalidOperationException(
                "The state was used after its ledger had ended; await all work inside HandleAsync."
            )
            : changes;

    /// <summary>
    /// A copy of the value, or the default of <typeparamref name="T"/> if the key has none. To change it, put it back.
    /// </summary>
    public Task<T?> GetAsync<T>(string key) => Changes.GetAsync<T>(key, cancel);

    /// <summary>The keys that start with the prefix and their values, in the order of the keys' UTF-8 bytes.</summary>
    public IAsyncEnumerable<KeyValuePair<string, T>> ListAsync<T>(string prefix = "") =>
        Changes.ListAsync<T>(prefix, cancel);

    /// <summary>Sets a key to the value as it is now.</summary>
    /// <exception cref="ArgumentException">The key is empty or too long, or the value is too large.</exception>
    /// <exception cref="InvalidOperationException">The ledger has changed too much.</exception>
    public void Put<T>(string key, T value) =>
        Change(
            key,
            StateJson.Write(value) is var json && json.Length <= MaxValueBytes
                ? json
                : throw new ArgumentException(
                    $"The value for '{ScValParser.Excerpt(key)}' is {json.Length} bytes of JSON, and the limit is {MaxValueBytes}; split it over several keys.",
                    nameof(value)
                )
        );

    /// <summary>Removes a key, if it is there. It counts as a change.</summary>
    public void Delete(string key) => Change(key, null);

    /// <summary>Ends the ledger, and returns its changes.</summary>
    internal List<StateEntry> Close()
    {
        closed = true;
        return changes.ToList();
    }

    private void Change(string key, string? json)
    {
        var change = new StateEntry(StateKey.Of(key), json);
        if (!change.Key.IsStorable)
        {
            throw new ArgumentException(
                $"The key '{ScValParser.Excerpt(key)}' is {change.Key.Bytes} bytes, and a key must be 1 to {StateKey.MaxBytes}.",
                nameof(key)
            );
        }

        if (!isOneLedger)
        {
            Changes.Apply([change]);
        }
        else if (!Changes.TryApply(change))
        {
            throw new InvalidOperationException(
                $"The change to '{ScValParser.Excerpt(key)}' is over the limit for one ledger, which is {StateChanges.MaxKeys} keys with {StateChanges.MaxBytes >> 10} KiB in all."
            );
        }
    }
}
