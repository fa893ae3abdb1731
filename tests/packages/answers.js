// What a running app must answer. The truth comes straight from the simulated network's RPC.
import assert from "node:assert/strict";

/**
 * @typedef {import("./programs.js").Program} Program
 * @typedef {{ id: string, contractId: string, txHash: string, topic: string[], value: string }} RpcEvent
 * @typedef {{ id: string, contract_id: string, tx_hash: string, event_data: { topic: string[], value: string } }} StoredEvent
 */

// The simulated network begins with this much history, of which its node keeps only the end.
const HISTORY = 2000;
const OLDEST_AT_NODE = 1500;
const LEDGERS = `from_ledger=${OLDEST_AT_NODE}&to_ledger=${HISTORY}`;
const COUNTER_SYMBOL = "AAAADwAAAAdDT1VOVEVSAA==";

/** @param {string} url */
async function get(url) {
  const response = await fetch(url);
  assert.equal(response.status, 200, url);
  return response.json();
}

/** @param {string} url */
const getIfUp = (url) => get(url).catch(() => null);

/** @param {string} rpc */
export async function readHistory(rpc) {
  const request = {
    jsonrpc: "2.0",
    id: 1,
    method: "getEvents",
    params: { startLedger: OLDEST_AT_NODE, endLedger: HISTORY + 1, pagination: { limit: 10_000 } },
  };
  const response = await fetch(rpc, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(request),
  });
  /** @type {RpcEvent[]} */
  const events = (await response.json()).result.events;
  assert.ok(events.some(isIncrement), "The simulated network has no counter events.");
  return events;
}

/** @param {RpcEvent} event */
const isIncrement = (event) => event.topic[0] === COUNTER_SYMBOL;

/** @param {RpcEvent} increment Its value is a u32, which follows the XDR's kind. */
const countOf = (increment) => Buffer.from(increment.value, "base64").readUInt32BE(4);

/**
 * The ready-made app has the node's history byte for byte, and finds, counts and exports it.
 * @param {Program} app
 * @param {string} url
 * @param {RpcEvent[]} history
 */
export async function checkArchive(app, url, history) {
  await app.until("caught up", async () => (await getIfUp(`${url}/v1/status`))?.state === "live");

  /** @type {(path: string, expected: RpcEvent[]) => Promise<void>} */
  const expectEvents = async (path, expected) => {
    /** @type {StoredEvent[]} */
    const stored = [];
    for (let cursor = ""; cursor !== null;) {
      const page = await get(`${url}${path}?order=asc&limit=1000&${LEDGERS}&cursor=${cursor}`);
      assert.ok(page.complete, `${path} is not complete.`);
      stored.push(...page.data);
      cursor = page.next_cursor;
    }
    assert.deepEqual(
      stored.map((e) => [e.id, e.contract_id, e.tx_hash, e.event_data.topic, e.event_data.value]),
      expected.map((e) => [e.id, e.contractId, e.txHash, e.topic, e.value]),
    );
  };
  const [first] = history.filter(isIncrement);
  await expectEvents("/v1/events", history);
  await expectEvents(
    `/v1/events/${first.contractId}`,
    history.filter((e) => e.contractId === first.contractId),
  );
  await expectEvents(
    `/v1/events/tx/${first.txHash}`,
    history.filter((e) => e.txHash === first.txHash),
  );
  assert.deepEqual((await get(`${url}/v1/events/id/${first.id}`)).decoded, {
    topics: [{ symbol: "COUNTER" }, { symbol: "increment" }],
    value: { u32: countOf(first) },
  });

  /** @type {{ count: number }[]} */
  const days = (await get(`${url}/v1/stats?interval=day&${LEDGERS}`)).data;
  assert.equal(
    days.reduce((sum, day) => sum + day.count, 0),
    history.length,
  );
  const parquet = await (await fetch(`${url}/v1/events/export?as=parquet&${LEDGERS}`)).text();
  assert.ok(parquet.startsWith("PAR1") && parquet.endsWith("PAR1"), "The export is no whole Parquet file.");

  for (const page of ["/", "/docs"])
    assert.match(await (await fetch(url + page)).text(), /<!doctype html>/i, `${page} is no page.`);
}

/**
 * The handler of own-app has seen the counter rise one by one.
 * @param {Program} app
 * @param {string} url
 * @param {RpcEvent[]} history
 */
export async function checkHandler(app, url, history) {
  await app.until("handled the history", async () => (await getIfUp(`${url}/counts`))?.through >= HISTORY);
  const expected = history.filter(isIncrement).map((event) => [event.id, countOf(event)]);
  assert.deepEqual(Object.entries((await get(`${url}/counts`)).counts).slice(0, expected.length), expected);
}
