using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Docs;

public class GeneratedClientTests
{
    [Fact]
    public async Task A_TypeScript_client_compiles_with_the_generated_types_and_gets_its_answers()
    {
        await using var world = await StartAsync();
        var ann = Addresses.Account(1);
        var bob = Addresses.Account(2);
        world.Chain.Close(SimEvent.Transfer(A, ann, bob, 5));
        world.Chain.Close(SimEvent.Transfer(A, bob, ann, Int128.MaxValue));
        var app = await world.IngestAsync(("CONTRACT_IDS", A), ("TRACK_CALLS", "true"));

        var answers = await Node.RunAsync(
            "typed-client/run.js",
            new JsonObject { ["url"] = app.Url.GetLeftPart(UriPartial.Authority) }
        );

        Answers.AssertJson(
            """
            {
              "events": ["2026-01-01 2 true true 10", "2026-01-01 3 true false 340282366920938463463374607431768211454"],
              "contracts": [2, 2, 2],
              "rpc": [2, 3]
            }
            """,
            answers
        );
    }
}
