namespace Ingestor.Sources.Rpc;

/// <summary>How many items a request asks for, and in how many ledgers.</summary>
internal readonly record struct RequestSize(int Items, int Ledgers);

/// <summary>
/// Sizes one method's requests to one node. Providers refuse large requests with any status, code and wording, or just
/// hang, and the same request would fail for ever. So whatever the failure, the next one is smaller in both ways. After
/// a success one way at a time grows again, which finds out which of them the node minds.
/// </summary>
internal sealed class RequestSizer(TimeProvider time)
{
    // More would keep the next node waiting when this one is simply broken. The next tick goes on from there.
    private const int MaxShrinksInARow = 2;

    private readonly Lock gate = new();
    private readonly AdaptiveLimit items = new(time);
    private readonly AdaptiveLimit ledgers = new(time);
    private int statedLimit = int.MaxValue;
    private bool lastSucceeded;
    private bool wasRateLimited;

    /// <summary>Whether a failure has brought the number of ledgers below this.</summary>
    public bool AllowsFewerLedgersThan(int wanted) => ledgers.Fit(wanted) < wanted;

    public async Task<T> CallAsync<T>(RequestSize wanted, Func<RequestSize, Task<T>> call)
    {
        var shrinks = 0;
        while (true)
        {
            var (size, growing) = NextAttempt(wanted);
            try
            {
                var result = await call(size);
                Succeeded(size);
                return result;
            }
            catch (PageLimitException refusal) when (refusal.Limit < size.Items)
            {
                statedLimit = refusal.Limit;
            }
            catch (BadPageException) when (size.Ledgers > 1)
            {
                // Fewer ledgers get past the good ones before it. Fewer items would only hide events out of order.
                FailedOnLedgers(size);
                throw;
            }
            catch (RpcException failure)
                when (!failure.IsAnswer && failure is not (BadPageException or NotSentException))
            {
                // Smaller requests are more requests, so a rate limit counts only once waiting has not helped.
                if (
                    failure.RetryAfter is not null
                    && growing is null
                    && !Interlocked.Exchange(ref wasRateLimited, true)
                )
                {
                    throw;
                }

                Failed(size, growing);
                var isSmallest = size is { Items: 1, Ledgers: 1 };
                var hasTriedEnough = growing is null && (isSmallest || ++shrinks > MaxShrinksInARow);
                if (hasTriedEnough || failure.IsTimeout || failure.RetryAfter is not null)
                {
                    throw;
                }
            }
        }
    }

    private Attempt NextAttempt(RequestSize wanted)
    {
        lock (gate)
        {
            var wantedItems = Math.Min(wanted.Items, statedLimit);
            var size = new RequestSize(items.Fit(wantedItems), ledgers.Fit(wanted.Ledgers));
            if (lastSucceeded && items.NextUp(wantedItems) is { } moreItems)
            {
                return new(size with { Items = moreItems }, items);
            }

            if (lastSucceeded && ledgers.NextUp(wanted.Ledgers) is { } moreLedgers)
            {
                return new(size with { Ledgers = moreLedgers }, ledgers);
            }

            return new(size, Growing: null);
        }
    }

    private void Succeeded(RequestSize size)
    {
        lock (gate)
        {
            lastSucceeded = true;
            wasRateLimited = false;
            items.Succeeded(size.Items);
            ledgers.Succeeded(size.Ledgers);
        }
    }

    private void Failed(RequestSize size, AdaptiveLimit? growing)
    {
        lock (gate)
        {
            lastSucceeded = false;
            if (growing is not null)
            {
                growing.FailedToGrowTo(growing == items ? size.Items : size.Ledgers);
                return;
            }

            items.Failed(size.Items);
            ledgers.Failed(size.Ledgers);
        }
    }

    private void FailedOnLedgers(RequestSize size)
    {
        lock (gate)
        {
            lastSucceeded = false;
            ledgers.Failed(size.Ledgers);
        }
    }

    /// <param name="Growing">The limit that this attempt goes beyond, if any.</param>
    private sealed record Attempt(RequestSize Size, AdaptiveLimit? Growing);
}
