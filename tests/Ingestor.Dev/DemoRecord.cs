using System.Security.Cryptography;
using System.Text.Json;
using Ingestor.Simulation;

namespace Ingestor.Dev;

/// <summary>
/// What makes the simulated chain the same one in the next run: its genesis, and when it was paused.
/// Ledgers that close while nobody runs it are empty, so that a month away is caught up as fast as a minute.
/// </summary>
internal sealed class DemoRecord
{
    // Five minutes. A shorter break is no pause.
    private const uint Margin = 60;

    private string path = "";

    public required DateTimeOffset Genesis { get; init; }

    public required string AdminKey { get; init; }

    /// <summary>
    /// Up to this ledger it is settled which have traffic. It is saved before they close, so that a crash cannot change
    /// the past.
    /// </summary>
    public required uint SettledThrough { get; set; }

    public required List<Pause> Pauses { get; init; }

    public static DemoRecord Open(ArchiveFolder folder)
    {
        var path = Path.Combine(folder.FullName, "network.json");
        try
        {
            var record = File.Exists(path)
                ? JsonSerializer.Deserialize<DemoRecord>(File.ReadAllText(path)) ?? throw new JsonException()
                : new()
                {
                    Genesis = DemoNetwork.NewGenesis(),
                    AdminKey = RandomNumberGenerator.GetHexString(24, lowercase: true),
                    SettledThrough = DemoNetwork.HistoryLedgers,
                    Pauses = [],
                };
            record.path = path;
            record.Save();
            return record;
        }
        catch (JsonException)
        {
            throw new DevException($"The simulated network's record is damaged. Delete {folder.Name} to start afresh.");
        }
    }

    /// <summary>The first ledger from <paramref name="next"/> on that is not part of a pause.</summary>
    public uint SkipPause(uint next, uint due)
    {
        if (next > SettledThrough)
        {
            if (due - next > Margin)
            {
                Pauses.Add(new(next, due - 1));
            }

            SettledThrough = due + Margin;
            Save();
        }

        return Pauses.Find(pause => pause.From <= next && next <= pause.To) is { } current ? current.To + 1 : next;
    }

    private void Save()
    {
        File.WriteAllText($"{path}.new", JsonSerializer.Serialize(this));
        File.Move($"{path}.new", path, overwrite: true);
    }

    internal sealed record Pause(uint From, uint To);
}
