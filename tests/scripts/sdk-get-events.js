// Reads events with Stellar's SDK, as an application would.
// Reads {urls, headers, requests}; prints for each URL what it says of itself, and for each request all its pages, or
// the error that ended them.
import { json } from "node:stream/consumers";
import { rpc } from "@stellar/stellar-sdk";

/** @typedef {rpc.Api.GetEventsRequest} Request */

/**
 * @param {rpc.Server} server
 * @param {Request} first
 */
async function walk(server, first) {
  const pages = [];
  for (let request = first, previous = ""; ;) {
    let page;
    try {
      page = await server.getEvents(request);
    } catch (error) {
      return { pages, error };
    }

    const events = page.events.map((event) => ({
      ...event,
      contractId: event.contractId?.contractId(),
      topic: event.topic.map((topic) => topic.toXdr("base64")),
      value: event.value.toXdr("base64"),
    }));
    pages.push({ ...page, events });
    if (page.cursor === previous) {
      return { pages };
    }

    previous = page.cursor;
    request = { filters: first.filters, limit: first.limit, cursor: page.cursor };
  }
}

const { urls, headers, requests } =
  /** @type {{urls: string[], headers?: Record<string, string>, requests: Request[]}} */ (await json(process.stdin));
const answers = urls.map(async (url) => {
  const server = new rpc.Server(url, { allowHttp: true, headers });
  const walks = [];
  for (const request of requests) {
    walks.push(await walk(server, request));
  }

  return { health: await server.getHealth(), network: await server.getNetwork(), walks };
});
process.stdout.write(JSON.stringify(await Promise.all(answers)));
