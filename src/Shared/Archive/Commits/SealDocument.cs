using System.Collections.Immutable;

namespace Ingestor.Archive.Commits;

/// <summary>A <see cref="SealState"/> as it is stored. The names of the members can never change.</summary>
/// <param name="Started">Absent until sealing starts. The other members mean nothing to format 1, which may drop them.</param>
internal sealed record SealDocument(
    bool MayStart,
    Dictionary<uint, long>? Load,
    string? Problem,
    StartedSealDocument? Started
)
{
    public static SealDocument Of(SealState state) =>
        new(
            state.MayStartByItself,
            state.Load.EventsByStep.IsEmpty ? null : state.Load.EventsByStep.ToDictionary(),
            state.Problem,
            state.IsStarted ? StartedSealDocument.Of(state) : null
        );

    public SealState ToState() =>
        (Started?.ToState() ?? new()) with
        {
            MayStartByItself = MayStart,
            Load = new((Load ?? []).ToImmutableSortedDictionary()),
            Problem = Problem,
        };
}

internal sealed record StartedSealDocument(
    List<RunDocument> Runs,
    long Events,
    List<uint[]> InRows,
    long? SealBy,
    uint? RowsSealedThrough,
    long[]? Sweep,
    long Sweeps,
    long Deletions,
    long? CollectBefore,
    List<uint[]> ToCheck,
    List<uint[]>? ToRecount
)
{
    public static StartedSealDocument Of(SealState state) =>
        new(
            [.. state.Runs.Select(RunDocument.Of)],
            state.Events,
            CoverageCodec.Encode(state.InRows),
            state.SealBy,
            state.Sweep.Sealed,
            state.Sweep.Planned is { } planned ? [planned.Through, planned.NotBefore] : null,
            state.Sweep.Plans,
            state.Sweep.Deletions,
            state.CollectBefore,
            CoverageCodec.Encode(state.ToCheck),
            state.ToRecount.IsEmpty ? null : CoverageCodec.Encode(state.ToRecount)
        );

    public SealState ToState() =>
        new()
        {
            IsStarted = true,
            Runs = [.. Runs.Select(run => run.ToRun())],
            Events = Events,
            InRows = CoverageCodec.Decode(InRows),
            SealBy = SealBy,
            Sweep = new()
            {
                Sealed = RowsSealedThrough,
                Planned = Sweep is [var through, var notBefore] ? new((uint)through, notBefore) : null,
                Plans = Sweeps,
                Deletions = Deletions,
            },
            CollectBefore = CollectBefore,
            ToCheck = CoverageCodec.Decode(ToCheck),
            ToRecount = CoverageCodec.Decode(ToRecount ?? []),
        };
}

internal sealed record RunDocument(
    Guid Id,
    uint From,
    uint To,
    long Events,
    long SegmentBytes,
    long IndexBytes,
    int OpeningBytes,
    List<uint[]>? Replaced
)
{
    public static RunDocument Of(IndexRun run) =>
        new(
            run.Id,
            run.Range.From,
            run.Range.To,
            run.Events,
            run.SegmentBytes,
            run.IndexBytes,
            run.OpeningBytes,
            run.Replaced.IsEmpty ? null : CoverageCodec.Encode(run.Replaced)
        );

    public IndexRun ToRun() =>
        new(Id, new(From, To), Events, SegmentBytes, IndexBytes, OpeningBytes)
        {
            Replaced = CoverageCodec.Decode(Replaced ?? []),
        };
}
