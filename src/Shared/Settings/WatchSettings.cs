using Ingestor.Archive.Sealing;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Watching;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Settings;

/// <summary>What to archive, and from when.</summary>
internal static class WatchSettings
{
    private const string ContractIds = "CONTRACT_IDS";
    private const string TopicFilters = "TOPIC_FILTERS";
    private const int MaxContracts = 1000;
    private const int MaxReportedIds = 10;

    public static WatchOptions Read(SettingsReader settings)
    {
        var listed = ReadContracts(settings, ContractIds);
        if (listed?.Count > MaxContracts)
        {
            settings.Report(
                ContractIds,
                $"it has {listed.Count} ids, and the limit is {MaxContracts}; unset it to watch all contracts"
            );
        }

        var selection = new Selection(listed, ReadTopics(settings, TopicFilters, TopicWarnings.OfPattern));
        var groups = FactorySettings.Read(settings);
        var indexes = settings.Read("INDEXES", StreamKinds.Indexes, ParseIndexes);
        return new(groups.Aggregate(selection, WithFactories), indexes, ReadSealMode(settings)) { Groups = groups };
    }

    public static StartPoint ReadStart(SettingsReader settings, WatchOptions watch)
    {
        StartPoint byDefault = watch.Selection.Contracts is null ? new StartPoint.Latest() : new StartPoint.Oldest();
        return settings.Read("START_LEDGER", byDefault, ParseStart);
    }

    /// <summary>No topic filter may keep a creation event out.</summary>
    private static Selection WithFactories(Selection selection, GroupRule group)
    {
        var patterns = TopicSet.PatternsOf(group.Topics).Where(pattern => !TopicSet.Covers(selection.Topics, pattern));
        var topics = TopicSet.Of([.. TopicSet.PatternsOf(selection.Topics), .. patterns]);
        return new(group.Factories.Union(selection.Contracts ?? ContractSet.Empty), topics);
    }

    private static SealMode ReadSealMode(SettingsReader settings) =>
        settings.Read("SEAL_HISTORY", SealMode.Auto, text => SettingsReader.YesOrNo(text) switch
            {
                true => SealMode.Always,
                false => SealMode.Never,
                null when text.Equals("auto", StringComparison.OrdinalIgnoreCase) => SealMode.Auto,
                null => throw new FormatException("it must be auto, true or false"),
            });

    private static StartPoint ParseStart(string text) =>
        text.ToUpperInvariant() switch
        {
            "OLDEST" => new StartPoint.Oldest(),
            "LATEST" => new StartPoint.Latest(),
            "SOROBAN" => new StartPoint.Soroban(),
            _ when SettingsReader.Number(text) is 0 => new StartPoint.Latest(),
            _ when SettingsReader.Number(text) is <= EventId.MaxLedger and { } ledger => new StartPoint.AtLedger(
                (uint)ledger
            ),
            _ when Age.Parse(text) is { } age => new StartPoint.Ago(age),
            _ when text.Contains('-') && TimeText.FromIso(text) is { } time => new StartPoint.AtTime(time.FirstSecond),
            _ => throw new FormatException(
                $"it must be a ledger number up to {EventId.MaxLedger}, oldest, latest, soroban, a date such as 2025-06-01, or an age such as 30m, 24h or 7d"
            ),
        };

    public static TopicSet? ReadTopics(
        SettingsReader settings,
        string name,
        Func<TopicPattern, IEnumerable<string>> warningsOf
    )
    {
        var topics = TopicSet.Of(settings.Read(name, [], TopicPattern.ParseList));
        foreach (var warning in TopicSet.PatternsOf(topics).SelectMany(warningsOf).Distinct())
        {
            settings.Warn(name, warning);
        }

        return topics;
    }

    public static ContractSet? ReadContracts(SettingsReader settings, string name)
    {
        var ids = new HashSet<Hash32>();
        var wrong = 0;
        foreach (var item in SettingsReader.Items(settings.Text(name) ?? ""))
        {
            if (StrKey.TryParseContractLoosely(QueryParser.WithoutHexPrefix(item), out var id))
            {
                ids.Add(id);
            }
            else if (++wrong <= MaxReportedIds)
            {
                // A secret seed pasted here by mistake must not reach the log.
                var isSeed = item is ['S' or 's', ..] && item.Length == 56;
                settings.Report(name, WhyNoContract(item, isSeed), isSeed ? "S..." : item);
            }
        }

        return ids.Count == 0 ? null : new(ids);
    }

    private static string WhyNoContract(string item, bool isSeed) =>
        char.ToUpperInvariant(item[0]) switch
        {
            _ when isSeed => "that looks like a secret key, and no contract id; a contract id starts with C",
            'G' when item.Length == 56 => "that is an account, and no contract; a contract id starts with C",
            'C' when item.Length == 56 => "its checksum is wrong, so a character is mistyped; copy the id again",
            _ => "a contract id is a strkey of 56 characters that starts with C, or 64 hex digits",
        };

    private static StreamKinds ParseIndexes(string text) =>
        SettingsReader.Items(text.ToUpperInvariant()) switch
        {
            [] => StreamKinds.Indexes,
            ["NONE"] => StreamKinds.None,
            var items => items.Aggregate(StreamKinds.None, (kinds, item) => kinds
                | item switch
                {
                    "TX" => StreamKinds.Transaction,
                    "ADDRESS" => StreamKinds.Address,
                    "NAME" => StreamKinds.Name,
                    _ => throw new FormatException("it must be any of tx, address and name, or else none by itself"),
                }),
        };
}
