using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Tokens.TokenWorld;

namespace Ingestor.Tests.Docs;

public class GeneratedClientTests
{
    [Fact]
    public async Task A_TypeScript_client_compiles_with_the_generated_types_and_gets_its_answers()
    {
        await using var world = await StartAsync();
        world.Chain.Close(SimEvent.Transfer(Dollars, Ann, Bob, 5, Dollar));
        world.Chain.Close(SimEvent.Transfer(Dollars, Bob, Ann, Int128.MaxValue, Dollar));
        var app = await world.IngestAsync(("CONTRACT_IDS", Dollars), ("TRACK_CALLS", "true"));
        await app.SettleTokensAsync();

        var answers = await Node.RunAsync(
            "typed-client/run.js",
            new JsonObject { ["url"] = app.Url.GetLeftPart(UriPartial.Authority) }
        );

        Answers.AssertJson(
            """
            {
              "events": ["2026-01-01 2 true true 10", "2026-01-01 3 true false 340282366920938463463374607431768211454"],
              "contracts": [2, 2, 2],
              "watched": ["settings"],
              "statement": "0.0000005 USDC, true",
              "volume": ["2026-01-01 1 5"],
              "rpc": [2, 3]
            }
            """,
            answers
        );
    }
}
