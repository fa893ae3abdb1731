// A client as a user would write it, with no cast and no test for a member that is always there.
import createClient, { type Client } from "openapi-fetch";
import type { components, paths } from "./api.js";

type Api = Client<paths>;
type Schemas = components["schemas"];

export async function run(baseUrl: string) {
  const api = createClient<paths>({ baseUrl });
  return {
    events: await events(api),
    contracts: await contracts(api),
    watched: answer(await api.GET("/v1/watch")).data.map((entry): string => entry.source),
    statement: await statement(api),
    volume: await volume(api),
    rpc: await rpc(api),
  };
}

function answer<T>({ data, error }: { data?: T; error?: unknown }): T {
  if (data === undefined) throw new Error(JSON.stringify(error));
  return data;
}

async function events(api: Api) {
  const lines: string[] = [];
  let cursor: string | undefined;
  do {
    const page = answer(
      await api.GET("/v1/events", {
        params: {
          query: {
            name: ["transfer", "mint"],
            order: "asc",
            limit: 1,
            decode: "plain",
            cursor,
          },
        },
      }),
    );
    const reasons: string[] = page.gaps.map((gap) => gap.reason);
    lines.push(...reasons, ...page.data.map(describe));
    cursor = page.next_cursor ?? undefined;
  } while (cursor);
  return lines;
}

function describe(event: Schemas["Event"]): string {
  const ledger: number = event.ledger;
  const day: string = event.timestamp.slice(0, 10);
  const isTransfer = event.decoded?.topics[0] === "transfer";
  const amount = event.spec?.fields.amount;
  const doubled = typeof amount === "string" ? 2n * BigInt(amount) : null;
  return `${day} ${ledger} ${isTransfer} ${event.decoded?.value === "5"} ${doubled}`;
}

async function contracts(api: Api) {
  const [{ contract_id }] = answer(await api.GET("/v1/contracts")).data;
  const path = { contract_id };
  const contract = answer(await api.GET("/v1/contracts/{contract_id}", { params: { path } }));
  const calls = answer(await api.GET("/v1/calls/{contract_id}", { params: { path } }));
  const status = answer(await api.GET("/v1/status"));
  const counts: number[] = [contract.event_count, contract.names[0].count, status.total_events];
  return [...counts, ...calls.data.map((call): number => call.ledger)];
}

async function statement(api: Api) {
  const [token] = answer(await api.GET("/v1/tokens")).data;
  const [first] = answer(
    await api.GET("/v1/transfers", {
      params: { query: { asset: [token.contract_id], kind: ["transfer"], order: "asc" } },
    }),
  ).data;
  const account = first.to ?? "";
  const [flow] = answer(await api.GET("/v1/transfers/summary", { params: { query: { account } } })).data;
  return `${first.value} ${first.token.symbol}, ${BigInt(flow.received) - BigInt(flow.sent) === BigInt(flow.net)}`;
}

async function volume(api: Api) {
  const { data } = answer(
    await api.GET("/v1/stats", {
      params: { query: { interval: "day", sum: "amount", event: ["transfer"], where: ["amount>1", "amount<9"] } },
    }),
  );
  return data.map((bucket) => `${bucket.time.slice(0, 10)} ${bucket.count.toFixed()} ${bucket.sum}`);
}

async function rpc(api: Api) {
  const reply = answer(
    await api.POST("/rpc", {
      body: {
        jsonrpc: "2.0",
        id: 1,
        method: "queryEvents",
        params: { minLedger: 2 },
      },
    }),
  );
  const result = Array.isArray(reply) ? undefined : reply.result;
  return result && "events" in result ? result.events.map((event): number => event.ledger) : [];
}

// Never called. Types that took anything would compile all of the above too.
export async function mistakes(api: Api, event: Schemas["Event"]) {
  // @ts-expect-error There is no such form.
  await api.GET("/v1/events", { params: { query: { decode: "xml" } } });
  // @ts-expect-error A system event may have no contract.
  event.contract_id.slice(0, 4);
  // @ts-expect-error A value need not be text.
  event.decoded?.value.toUpperCase();
}
