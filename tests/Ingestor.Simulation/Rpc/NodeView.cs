namespace Ingestor.Simulation;

/// <summary>What a node is and holds at the start of one call, whatever a test changes during it.</summary>
internal sealed record NodeView(SimChain Chain, RpcVersion Version, uint Oldest, uint Latest)
{
    public long OldestCloseTime => Chain.CloseTime(Oldest).ToUnixTimeSeconds();

    public long LatestCloseTime => Chain.CloseTime(Latest).ToUnixTimeSeconds();
}
