namespace Ingestor.Benchmarks.Rig;

/// <summary>How much the scenarios take on. The targets are meant for the defaults.</summary>
/// <param name="Short">The events of the short history.</param>
/// <param name="TipLedgers">How many ledgers <c>endurance</c> follows.</param>
internal sealed record Sizes(int Short, int TipLedgers)
{
    /// <summary>The events of the long history.</summary>
    public int Long => 10 * Short;

    public static Sizes FromEnvironment() =>
        new(Read("BENCHMARK_EVENTS", usual: 300_000, least: 30_000), Read("BENCHMARK_LEDGERS", usual: 2000, least: 10));

    private static int Read(string variable, int usual, int least)
    {
        if (Environment.GetEnvironmentVariable(variable) is not { Length: > 0 } text)
        {
            return usual;
        }

        return int.TryParse(text, out var value) && value >= least
            ? value
            : throw new InvalidOperationException($"{variable} must be a whole number of at least {least}.");
    }
}
