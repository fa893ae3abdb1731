using static Ingestor.Simulation.SpecType;

namespace Ingestor.Simulation;

/// <summary>The code of the demo's contracts, which is to say their specs.</summary>
internal static class DemoContracts
{
    public static Executable Counter { get; } =
        Executable.FromSpec(
            new SpecBuilder()
                .Function("increment", U32)
                .Event("Increment", ["COUNTER", "increment"], [], [("count", U32)])
        );

    public static Executable Token { get; } =
        Executable.FromSpec(
            new SpecBuilder()
                .Function("transfer", null, ("from", Address), ("to", MuxedAddress), ("amount", I128))
                .Union("DataKey", ("Admin", []), ("Balance", [Address]))
                .ErrorEnum("TokenError", ("InsufficientBalance", 1))
                .Event("Transfer", ["transfer"], [("from", Address), ("to", Address)], [("amount", I128)])
        );

    public static Executable Pool { get; } =
        Executable.FromSpec(
            new SpecBuilder()
                .Function("swap", I128, ("trader", Address), ("side", Named("Side")), ("amount_in", I128))
                .Enum("Side", ("Buy", 0), ("Sell", 1))
                .Struct("Reserves", ("dollars", I128), ("lumens", I128))
                .Event(
                    "Swap",
                    ["swap"],
                    [("trader", Address)],
                    [
                        ("amount_in", I128),
                        ("amount_out", I128),
                        ("reserves", Named("Reserves")),
                        ("side", Named("Side")),
                    ],
                    SpecDataFormat.Map
                )
        );
}
