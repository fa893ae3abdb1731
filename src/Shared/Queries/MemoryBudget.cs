using System.Diagnostics;

namespace Ingestor.Queries;

/// <summary>An instance has no room for a request now. The same request can succeed later.</summary>
internal sealed class BusyException(string message) : Exception(message);

/// <summary>
/// The memory that some requests share for the events that they read. A request waits before each read until there is
/// room for it, and is then charged for the events that it keeps.
/// </summary>
/// <param name="patience">How long a request waits for one read, before it gets a <see cref="BusyException"/>.</param>
internal sealed class MemoryBudget(long capacity, TimeSpan patience)
{
    // A slice of 2 MB is also there as base64, as text and unpacked while it is being read.
    private const long BytesPerRead = 12 << 20;

    // No answer is larger, however much was read for it.
    private const long MaxChargeForEvents = 64 << 20;
    private const int MaxWaiting = 1000;

    private readonly Lock gate = new();
    private readonly List<Waiter> waiting = [];
    private long charged;

    // Requests that are half done could fill the budget and wait for each other. So one at a time may go beyond it.
    private Overdraft? overdraft;

    /// <param name="copies">How many times its events' size the request needs for them and for its answer.</param>
    public Account Open(int copies) => new(this, copies);

    private static BusyException Busy() => new("this instance has no memory to spare for the request; try again");

    private async Task BeginReadAsync(Account account, CancellationToken cancel)
    {
        var waiter = new Waiter(account, new(TaskCreationOptions.RunContinuationsAsynchronously));
        lock (gate)
        {
            if (waiting.Count >= MaxWaiting)
            {
                throw Busy();
            }

            waiting.Add(waiter);
            AdmitWaiters();
        }

        await waiter.Admitted.Task.WaitAsync(patience, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (gate)
        {
            if (!waiter.Admitted.Task.IsCompleted)
            {
                waiting.Remove(waiter);
                AdmitWaiters();
                cancel.ThrowIfCancellationRequested();
                throw Busy();
            }
        }
    }

    private void Change(Account account, long keptBytes, int reads)
    {
        lock (gate)
        {
            Book(account, keptBytes, reads);
            if (overdraft?.Account == account && account.Reads == 0 && account.KeptBytes <= overdraft.KeptBefore)
            {
                overdraft = null;
            }

            AdmitWaiters();
        }
    }

    private void Book(Account account, long keptBytes, int reads)
    {
        charged -= account.Charge;
        account.KeptBytes = Math.Max(0, account.KeptBytes + keptBytes);
        account.Reads += reads;
        charged += account.Charge;
    }

    /// <summary>
    /// In the order of arrival, but first those that keep events, because their end is what frees memory.
    /// </summary>
    private void AdmitWaiters()
    {
        foreach (var waiter in waiting.FindAll(waiter => waiter.Account.KeptBytes > 0))
        {
            var account = waiter.Account;

            // They leave room for one read more, so that a few large answers do not shut the small ones out.
            if (!HasRoomFor(2 * BytesPerRead))
            {
                overdraft ??= new(account, account.KeptBytes);
            }

            if (overdraft?.Account == account || HasRoomFor(2 * BytesPerRead))
            {
                Admit(waiter);
            }
        }

        while (HasRoomFor(BytesPerRead) && waiting.Find(waiter => waiter.Account.KeptBytes == 0) is { } next)
        {
            Admit(next);
        }
    }

    private bool HasRoomFor(long bytes) => charged - (overdraft?.Account.Charge ?? 0) + bytes <= capacity;

    private void Admit(Waiter waiter)
    {
        waiting.Remove(waiter);
        Book(waiter.Account, keptBytes: 0, reads: 1);
        waiter.Admitted.SetResult();
    }

    /// <summary>What one request has taken. Only its budget changes the numbers.</summary>
    internal sealed class Account(MemoryBudget budget, int copies) : IDisposable
    {
        public long KeptBytes { get; set; }

        /// <summary>How many reads are under way.</summary>
        public int Reads { get; set; }

        public TimeSpan TimeWaited { get; private set; }

        public long Charge => Math.Min(KeptBytes * copies, MaxChargeForEvents) + (Reads * BytesPerRead);

        /// <summary>Waits for room, and holds it until the read is done.</summary>
        /// <param name="read">Returns how many bytes of what it has read it keeps.</param>
        public async Task ReadAsync(Func<Task<long>> read, CancellationToken cancel)
        {
            var askedAt = Stopwatch.GetTimestamp();
            await budget.BeginReadAsync(this, cancel);
            TimeWaited += Stopwatch.GetElapsedTime(askedAt);
            var kept = 0L;
            try
            {
                kept = await read();
            }
            finally
            {
                budget.Change(this, kept, reads: -1);
            }
        }

        public void Release(long bytes) => budget.Change(this, -bytes, reads: 0);

        public void Dispose() => Release(KeptBytes);
    }

    private sealed record Waiter(Account Account, TaskCompletionSource Admitted);

    /// <param name="KeptBefore">It ends when the account keeps no more than this again.</param>
    private sealed record Overdraft(Account Account, long KeptBefore);
}
