// What a running app must answer. The truth comes straight from the simulated network's RPC.
import assert from "node:assert/strict";

/**
 * @typedef {import("./programs.js").Program} Program
 * @typedef {{ id: string, contractId: string, txHash: string, topic: string[], value: string }} RpcEvent
 * @typedef {{ id: string, contract_id: string, tx_hash: string, event_data: { topic: string[], value: string } }} StoredEvent
 */

// The simulated network begins with this much history.
const HISTORY = 2000;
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
    params: { startLedger: 1, endLedger: HISTORY + 1, pagination: { limit: 10_000 } },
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

/**
 * The ready-made app has all the history byte for byte, and finds it by contract and by transaction.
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
      const page = await get(`${url}${path}?order=asc&limit=1000&from_ledger=1&to_ledger=${HISTORY}&cursor=${cursor}`);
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
    value: { u32: 1 },
  });
  for (const page of ["/", "/docs"])
    assert.match(await (await fetch(url + page)).text(), /<!doctype html>/i, `${page} is no page.`);
}

/**
 * The handler of own-app has seen the counter go 1, 2, 3 and on.
 * @param {Program} app
 * @param {string} url
 * @param {RpcEvent[]} history
 */
export async function checkHandler(app, url, history) {
  await app.until("handled the history", async () => (await getIfUp(`${url}/counts`))?.through >= HISTORY);
  const expected = history.filter(isIncrement).map((event, index) => [event.id, index + 1]);
  assert.deepEqual(Object.entries((await get(`${url}/counts`)).counts).slice(0, expected.length), expected);
}
