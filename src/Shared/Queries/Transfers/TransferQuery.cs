using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries.Transfers;

/// <summary>The filters of <c>/v1/transfers</c>: its own, and those of events.</summary>
/// <param name="Events">Has one filter, which names the kinds.</param>
/// <param name="Assets">Each is an asset's name, or a contract id.</param>
internal sealed record TransferQuery(EventQuery Events, TransferFilter Sides, IReadOnlyList<string>? Assets)
{
    private static readonly string[] Filters = ["account", "from", "to", "asset", "kind"];
    private static readonly string[] LumenNames = [TokenMetadata.Native, TokenMetadata.LumenSymbol];
    private static readonly EventPath Data = EventPath.Parse("value");

    public static TransferQuery Read(QueryParameters parameters)
    {
        var sides = new TransferFilter
        {
            Account = ReadAddress(parameters, "account"),
            From = ReadAddress(parameters, "from"),
            To = ReadAddress(parameters, "to"),
        };
        var assets = parameters.List("asset")?.ConvertAll(ReadAsset);
        var kinds = parameters.List("kind")?.ConvertAll(ReadKind) ?? TokenMovement.EventNames;
        var events = QueryParser.ReadQuery(parameters);
        parameters.RefuseMisspelt(Filters);
        parameters.WarnOfEmpty(Filters);
        if (sides.From is { MuxedId: not null } muxed)
        {
            parameters.Warn($"from: an asset's events do not have the sender's id; ask for from={muxed.Key} instead.");
        }

        if (events.AnyOf[0].Conditions?.Any(condition => condition.Path.Equals(Data)) == true)
        {
            parameters.Warn("where: value is the event's data, and not the transfer's value; use amount instead.");
        }

        return new(events with { AnyOf = [events.AnyOf[0].WithinNames(kinds)] }, sides, assets);
    }

    /// <summary>The query on the archive's network, from which the ids of assets derive.</summary>
    public EventQuery On(Commit commit)
    {
        var network = commit.Chain.Network;
        var filter = Events.AnyOf[0] with { Transfers = Sides with { Network = network } };

        // An archive without a network has no events either.
        if (Assets is not null && network is not null)
        {
            filter = filter.WithinContracts(new ContractSet(Assets.Select(asset => ContractOf(asset, network)!.Value)));
        }

        return Events with
        {
            AnyOf = [filter],
        };
    }

    private static Hash32? ContractOf(string asset, string network) =>
        StrKey.TryParseContractLoosely(asset, out var contract) ? contract : AssetContracts.IdOf(asset, network);

    private static ScAddress? ReadAddress(QueryParameters parameters, string name)
    {
        if (parameters.Text(name) is not { } text)
        {
            return null;
        }

        if (ScAddress.TryParse(text, out var address))
        {
            return address;
        }

        var hint = name == "account" ? "" : $"; for a range, use {name}_ledger or {name}_time";
        throw new BadParameterException($"{name} must be one G, C, M, W, B or L strkey with a valid checksum{hint}");
    }

    private static string ReadAsset(string text)
    {
        var asset = LumenNames.Contains(text, StringComparer.OrdinalIgnoreCase) ? TokenMetadata.Native : text;
        if (ContractOf(asset, network: "any") is null)
        {
            throw new BadParameterException(
                $"asset must be native, CODE:ISSUER or a contract id, and '{ScValParser.Excerpt(text)}' is none; "
                    + "anyone can use a symbol, and /v1/tokens?q= lists who does"
            );
        }

        return asset;
    }

    private static string ReadKind(string text) =>
        TokenMovement.EventNames.FirstOrDefault(name => name.Equals(text, StringComparison.OrdinalIgnoreCase))
        ?? throw new BadParameterException($"kind must be some of: {string.Join(", ", TokenMovement.EventNames)}");
}
