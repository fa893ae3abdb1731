using System.Diagnostics;
using System.Runtime.CompilerServices;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History.Lakes;

/// <summary>A SEP-54 lake whose layout is known. It tells a bad object from a lake that does not answer.</summary>
internal sealed class Lake(string name, ILakeFiles files, LakeLayout layout, Unpackers unpackers) : ILedgerStore
{
    // At 50 ms a request, this allows 1,280 ledgers a second.
    private const int LedgersAtOnce = 64;

    // Even large objects come two at a time, so that one downloads while the other is unpacked. Larger ones do not.
    private const int LargestPaired = 256;

    // A ledger of mainnet packs into about 180 KB.
    private const int MaxBytesPerLedger = 8 << 20;
    private const int MaxObjectBytes = 128 << 20;

    // The manifest does not say which. Exporters changed it in v23, so a lake can have both.
    private const string NewerExtension = "zst";
    private const string OlderExtension = "zstd";

    private readonly Lock gate = new();
    private volatile string extension = NewerExtension;
    private Task witnessing = Task.CompletedTask;
    private long witnessingSince;
    private volatile LedgerHeader? lastGiven;

    /// <summary>The key of something that the lake is known to have.</summary>
    public string? Witness { get; set; }

    public uint LedgersPerBatch => layout.LedgersPerBatch;

    public int BatchesAtOnce => LedgersPerBatch > LargestPaired ? 1 : Math.Max(2, LedgersAtOnce / (int)LedgersPerBatch);

    public uint LedgersPerObject => LedgersPerBatch;

    private int MaxBytes => (int)Math.Min(MaxObjectBytes, (long)MaxBytesPerLedger * LedgersPerBatch);

    public string KeyOf(uint ledger) => layout.KeyOf(ledger, extension);

    public Task<uint?> FindSampleAsync(CancellationToken cancel) => Task.FromResult(lastGiven?.Sequence);

    public Outcome.Lacking Lacking(LedgerRange range, string problem) =>
        new(range, $"{name}, {KeyOf(range.From)}", problem);

    public async IAsyncEnumerable<List<Outcome>> ReadAsync(
        LedgerRange wanted,
        LedgerQuestion question,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        using var file = await DownloadAsync(wanted.From, cancel);
        if (file is not LakeFile.Whole packed)
        {
            await RequireAnswerAsync(cancel);
            yield return [Lacking(wanted, ProblemOf(file))];
            yield break;
        }

        for (var left = wanted; !left.IsEmpty; )
        {
            var outcomes = await UnpackAsync(packed, left, question, cancel);
            left = left with { From = outcomes[^1].Range.To + 1 };
            yield return outcomes;
        }
    }

    private static string ProblemOf(LakeFile file) =>
        file is LakeFile.Absent absent ? $"it is missing ({absent.Reason})" : ((LakeFile.Unreadable)file).Reason;

    /// <summary>
    /// A lake that is busy or slow may still serve its manifest, so that is for <see cref="SecondTry"/>.
    /// </summary>
    private static bool MayBeAboutObject(RpcException failure) =>
        failure
            is { RetryAfter: null, IsTimeout: false, HttpStatus: not (408 or 429 or 503 or 504) }
                and not NotSentException;

    private async Task<LakeFile> DownloadAsync(uint ledger, CancellationToken cancel)
    {
        try
        {
            var likely = extension;
            var file = await files.ReadAsync(layout.KeyOf(ledger, likely), MaxBytes, cancel);
            if (file is not LakeFile.Absent)
            {
                return file;
            }

            var other = likely == NewerExtension ? OlderExtension : NewerExtension;
            var otherFile = await files.ReadAsync(layout.KeyOf(ledger, other), MaxBytes, cancel);
            if (otherFile is LakeFile.Absent)
            {
                return file;
            }

            extension = other;
            return otherFile;
        }
        catch (RpcException failure) when (Witness is not null && MayBeAboutObject(failure))
        {
            return new LakeFile.Unreadable(failure.Message);
        }
    }

    /// <summary>
    /// A key that has expired, or a disk that has gone, looks like missing objects. So an object is only called bad once
    /// the witness has been had after it. All who wait for that share one request.
    /// </summary>
    private async Task RequireAnswerAsync(CancellationToken cancel)
    {
        var failedAt = Stopwatch.GetTimestamp();
        while (Witness is { } key)
        {
            Task shared;
            bool isRecent;
            lock (gate)
            {
                if (witnessingSince < failedAt && witnessing.IsCompleted)
                {
                    witnessingSince = Stopwatch.GetTimestamp();
                    witnessing = Task.Run(() => AskWitnessAsync(key), CancellationToken.None);
                }

                shared = witnessing;
                isRecent = witnessingSince >= failedAt;
            }

            await shared.WaitAsync(cancel);
            if (isRecent)
            {
                return;
            }
        }
    }

    private async Task AskWitnessAsync(string key)
    {
        using var file = await files.ReadAsync(key, MaxBytes, CancellationToken.None);
        if (file is LakeFile.Absent absent)
        {
            throw new UnusableSourceException(
                $"it no longer serves {key} ({absent.Reason}); check HISTORY_URL and HISTORY_HEADERS, and the key in them"
            );
        }
    }

    /// <summary>Covers the wanted ledgers, or the first of them.</summary>
    private async Task<List<Outcome>> UnpackAsync(
        LakeFile.Whole packed,
        LedgerRange wanted,
        LedgerQuestion question,
        CancellationToken cancel
    )
    {
        try
        {
            var request = new BatchRequest(layout.BatchOf(wanted.From), wanted, question);
            var ledgers = await unpackers.ReadAsync(packed, request, cancel);
            lastGiven = ledgers.Count > 0 ? ledgers[0].Header : lastGiven;
            var firstFound = ledgers.Count > 0 ? ledgers[0].Header.Sequence : wanted.To + 1;
            List<Outcome> outcomes = [.. ledgers.Select(ledger => new Outcome.Found(ledger, name))];
            if (firstFound > wanted.From)
            {
                outcomes.Insert(0, Lacking(wanted with { To = firstFound - 1 }, "it holds only some of its ledgers"));
            }

            return outcomes;
        }
        catch (BadLedgerException bad)
        {
            return [Lacking(wanted, bad.Message)];
        }
    }
}
