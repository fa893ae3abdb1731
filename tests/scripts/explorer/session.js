/** @import { Page, Route } from "playwright-core" */
/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { button, exported, link, lists, reads, short, shows, startExport } from "./page.js";

/**
 * @param {Page} page
 * @param {string} key
 */
async function enterKey(page, key) {
  await page.getByLabel("API key", { exact: true }).fill(key);
  await page.keyboard.press("Enter");
}

/**
 * @param {Page} page
 * @param {boolean} hidden
 */
const setHidden = (page, hidden) =>
  page.evaluate((value) => {
    Object.defineProperty(document, "hidden", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  }, hidden);

/** @type {Checks} */
export const sessionChecks = {
  async "the key is asked for, opens the view that was wanted and its exports, and can be forgotten"(
    page,
    { urls, keys, ids, held },
  ) {
    const events = held.filter(({ contract }) => contract === ids.token);
    await page.goto(`${urls.locked}#/events?contract_id=${ids.token}`);
    await enterKey(page, "wrong");
    await shows(page.getByRole("alert"), "That key was refused");
    await enterKey(page, keys.api);
    await lists(page, events.toReversed());
    assert.equal(await page.evaluate(() => localStorage.length), 0);

    await page.reload();
    const lines = (await exported(page, "NDJSON")).trim().split("\n");
    assert.deepEqual(
      lines.map((line) => JSON.parse(line).id),
      events.map(({ id }) => id),
    );
    await shows(page.getByRole("status"), "Saved events.ndjson, but it is incomplete");
    assert.match(await exported(page, "CSV"), new RegExp(`^id,ledger,.*\r\n${events[0].id},`));
    await page.goto(`${urls.locked}#/contract/${ids.token}/calls`);
    assert.equal(JSON.parse(await exported(page, "ITF")).states.length, 2);

    await button(page, "Forget the API key").click();
    await reads(page.locator("h1"), "This archive needs a key");
  },

  async "exports go on beside each other on another page, and closing the tab asks first"(page, { urls, held }) {
    /** @type {Route[]} */
    const waiting = [];
    await page.route(/events\/export/, (route) => waiting.push(route));
    await page.goto(`${urls.open}#/events`);
    await startExport(page, "NDJSON");
    await startExport(page, "CSV");
    await link(page, "Contracts").click();
    await reads(page.locator("h1"), "Contracts");
    await shows(page.getByRole("status"), "Exporting events.ndjson", "Exporting events.csv");
    const mayClose = () => page.evaluate(() => dispatchEvent(new Event("beforeunload", { cancelable: true })));
    assert.equal(await mayClose(), false);

    await button(page, "Cancel").last().click();
    const [download] = await Promise.all([page.waitForEvent("download"), waiting[0].fallback()]);
    assert.equal((await text(await download.createReadStream())).trim().split("\n").length, held.length);
    await shows(page.getByRole("status"), "Saved events.ndjson");
    assert.equal(await mayClose(), true);
  },

  async "a live list says when it is not following, and comes back after a hidden tab was offline"(page, { urls }) {
    const state = page.locator(".card header [role=status]");
    await page.goto(`${urls.open}#/events?name=transfer&live=1`);
    await reads(state, "Following");
    await setHidden(page, true);
    await page.route(/\/v1\//, (route) => route.abort());
    await Promise.all([
      page.waitForEvent("requestfailed", (request) => request.url().includes("v1/events?")),
      setHidden(page, false),
    ]);
    await reads(state, "Connecting…");
    await page.unrouteAll();
    await reads(state, "Following");
    await shows(page.locator(".summary"), "transfer");
  },

  async "a live list gives up a connection that has gone silent"(page, { urls }) {
    await page.clock.install();
    await page.goto(`${urls.open}#/events?name=transfer&live=1`);
    await shows(page.getByRole("status"), "Following");
    await page.route(/events\/stream/, (route) => route.abort());
    await page.clock.fastForward(60_000);
    await shows(page.getByRole("status"), "Connecting");
  },

  async "a live list resumes after a broken stream, and holds still while a row is open"(page, { urls, keys, ids }) {
    const transfer = (/** @type {string} */ from, /** @type {string} */ to, /** @type {bigint} */ amount) =>
      `transfer from ${short(from)} to ${short(to)} amount ${amount}`;
    const earlier = [transfer(ids.alice, ids.bob, 2n ** 127n - 1n), transfer(ids.alice, ids.bob, 150n)];
    await page.route(/events\/stream/, (route) => route.abort());
    await page.goto(`${urls.locked}#/events?name=transfer`);
    await enterKey(page, keys.api);
    await button(page, "Live").click();
    await shows(page.getByRole("status"), "Connecting");
    await page.locator(".opener").first().click();

    // The event is ingested while the stream is down, so it arrives only if the stream resumes at its cursor.
    const tick = await fetch(`${urls.open}v1/admin/ingest`, {
      method: "POST",
      headers: { Authorization: `Bearer ${keys.admin}` },
    });
    assert.equal((await tick.json()).ingested_through, 301);
    await page.unrouteAll();
    await shows(page.getByRole("status"), "New events wait");
    await reads(page.locator(".summary"), ...earlier);
    await page.locator(".opener").first().click();
    await reads(page.locator(".summary"), transfer(ids.bob, ids.alice, 777n), ...earlier);
  },
};
