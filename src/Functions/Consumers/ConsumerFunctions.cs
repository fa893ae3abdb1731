using Ingestor.Consumers;
using Ingestor.Consumers.State;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Consumers;

internal sealed class ConsumerFunctions(ConsumerDirectory consumers)
{
    private const string From = "from_ledger";

    [Function("ConsumerState")]
    public async Task State(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/consumers/{name}/state")] HttpRequest request,
        string name
    )
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        parameters.RefuseMisspelt(["prefix"]);
        var limit = QueryParser.ReadLimit(parameters);
        StateKey? after = parameters.Text("cursor") is { } cursor
            ? StateKey.FromHex(cursor)
                ?? throw new BadParameterException("cursor must be the next_cursor of an earlier answer")
            : null;

        // As it was sent, since blanks count in a key.
        var prefix = StateKey.Of(parameters.Verbatim("prefix"));
        var (state, through) = await StateOfAsync(name, cancel);
        var entries = await state.ListAsync(prefix, after, limit + 1, cancel).Take(limit + 1).ToListAsync(cancel);
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", entries.Take(limit), (json, entry) =>
            {
                json.WriteStartObject();
                ConsumerJson.WriteEntry(json, entry);
                json.WriteEndObject();
            });
            json.WriteString("next_cursor", entries.Count > limit ? entries[limit - 1].Key.Hex : null);
            json.WriteNumber("through_ledger", through);
            json.WriteWarnings(parameters);
        });
    }

    [Function("ConsumerStateKey")]
    public async Task StateEntry(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/consumers/{name}/state/{*key:minlength(1)}")]
            HttpRequest request,
        string name,
        string key
    )
    {
        var cancel = request.HttpContext.RequestAborted;
        var (state, _) = await StateOfAsync(name, cancel);

        // Both hosts decode all of a path but %2F, so that is a slash, or else was sent as %252F.
        foreach (
            var meant in new[] { key.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase), key }
                .Distinct()
                .Select(StateKey.Of)
        )
        {
            if (await state.GetAsync(meant, cancel) is { } value)
            {
                await request.ReplyAsync(json => ConsumerJson.WriteEntry(json, new(meant, value)));
                return;
            }
        }

        throw HttpError.NotFound("the handler has no state under this key");
    }

    [Function("ConsumerReplay"), Access(Access.Admin)]
    public async Task Replay(
        [HttpTrigger(AuthorizationLevel.Anonymous, "post", Route = "v1/admin/consumers/{name}/replay")]
            HttpRequest request,
        string name
    )
    {
        var consumer = consumers.Find(name)
            ?? throw HttpError.NotFound($"no handler or webhook is named '{ScValParser.Excerpt(name)}'");
        var from = (await request.ReadParametersAsync(From)).RequiredLedger(From);
        var status = await consumers.ReplayAsync(consumer, from, request.HttpContext.RequestAborted);
        await request.ReplyAsync(json => ConsumerJson.WriteStatus(json, status), StatusCodes.Status202Accepted);
    }

    private async Task<(StateView State, uint ThroughLedger)> StateOfAsync(string name, CancellationToken cancel) =>
        await consumers.StateOfAsync(name, cancel)
        ?? throw HttpError.NotFound($"no handler is named '{ScValParser.Excerpt(name)}'");
}
