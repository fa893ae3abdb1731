/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { barsOf, button, link, lists, reads, region, short, shows } from "./page.js";

/** @type {Checks} */
export const overviewChecks = {
  async "the overview shows the state, the coverage, the busiest contracts and the consumer that is behind"(
    page,
    { urls, ids, held },
  ) {
    await page.goto(urls.open);
    await shows(page.locator("main .heading"), "Simulated Network");
    await reads(page.locator(".figure-value"), "Syncing", "300", "0 ledgers", String(held.length));
    await shows(
      region(page, "Ingestion"),
      "53.6% of 300 ledgers held",
      "161 covered 40 pending 99 missing",
      "No RPC node has ledgers 101–199",
    );
    const counts = [ids.ticker, ids.token].map(
      (id) => `${short(id)} ${held.filter((event) => event.contract === id).length}`,
    );
    await reads(region(page, "Busiest contracts").locator("tbody tr"), ...counts);
    await shows(region(page, "Consumers"), "1 behind", "billing webhook", "404", "retrying");
    await lists(page, held.slice(-8).reverse());
  },

  async "a cold overview takes a few requests, and its chart one"(page, { urls }) {
    /** @type {string[]} */
    const paths = [];
    page.on("request", (request) => paths.push(new URL(request.url()).pathname));
    await page.goto(urls.market);
    await shows(page.locator("main"), "a bar", "0.00001 XLM", "soroswap");
    await page.locator("main:not(:has(.loading))").waitFor();

    // The status is polled, so a slow machine asks for it again.
    const asked = paths.filter((path) => path.startsWith("/v1/") && path !== "/v1/status");
    assert.deepEqual(asked.filter((path) => path !== "/v1/tokens").sort(), [
      "/v1/contracts",
      "/v1/events",
      "/v1/stats",
    ]);
    assert.ok(asked.length <= 5, asked.join());
  },

  async "each bar of the chart has the chain's count, and time that is not held never reads as zero"(
    page,
    { urls, held },
  ) {
    const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone: "Asia/Tokyo" });
    const eventsAt = (/** @type {string} */ minute) =>
      held.filter(({ time }) => clock.format(new Date(time)) === minute);
    await page.goto(urls.open);
    await shows(page.locator(".caption"), `At least ${held.length} events · 1 min a bar · times in GMT+9`);
    const bars = await barsOf(page);
    assert.equal(bars.length, 22);
    for (const bar of bars) {
      const [, minute, value] = /^Jan 1, (\d\d:\d\d): (.*)/.exec(bar) ?? [];
      const events = eventsAt(minute).length;

      // Ledgers 41, 101, 199 and 300 closed in these.
      const prefix = ["09:03", "09:08", "09:16", "09:24"].includes(minute) ? "at least " : "";
      assert.match(value, new RegExp(events ? `^${prefix}${events} events?$` : "may lie in a gap"), bar);
    }

    await page.locator(".column[tabindex='0']").focus();
    await page.keyboard.press("ArrowLeft");
    await shows(page.locator(".readout"), "09:23");
    await page.keyboard.press("Enter");
    await lists(page, eventsAt("09:23").reverse());
  },

  async "a count that takes more requests and a ranking that is cut say so"(page, { urls, ids, held }) {
    await page.route(/v1\/stats\?(?!.*cursor)/, (route) => route.continue({ url: `${route.request().url()}&limit=2` }));
    const data = Array(1000).fill({ contract_id: ids.token, event_count: 1, first_ledger: 1, last_ledger: 1 });
    await page.route(/v1\/contracts\?/, (route) => route.fulfill({ json: { data, next_cursor: ids.token } }));
    await page.goto(urls.open);
    await shows(page.locator(".caption"), "not counted yet");
    assert.equal((await barsOf(page))[2], "Jan 1, 09:05: not counted yet");
    await button(page, "Count further").click();
    await shows(page.locator(".caption"), `At least ${held.length} events`);
    await shows(region(page, "Busiest contracts"), "Only the first 10,000 contracts");

    await page.goto(`${urls.open}#/contracts?cursor=100`);
    await reads(page.locator(".pager a"), "First", "Previous", "Next");
    await link(page, "Previous").click();
    await reads(page.locator(".pager a"), "Next");
  },

  async "an empty archive, a bad filter and an outage each say what to do"(page, { urls, ids }) {
    await page.goto(urls.fresh);
    await shows(
      page.locator("main"),
      "Starting",
      "No ledgers yet",
      "Nothing to chart",
      "No contract has events yet",
      "No events yet",
    );
    await page.goto(`${urls.fresh}#/contract/${ids.token}/calls`);
    await shows(page.locator("main"), "No calls", "TRACK_CALLS");
    await page.goto(`${urls.open}#/contract/${ids.unknown}`);
    await shows(page.locator("main"), "This contract is not on the watch list", "CONTRACT_IDS");
    await page.goto(`${urls.open}#/events?address=GBAD`);
    await shows(page.getByRole("alert"), "Address must be", "change the filters");
    await page.goto(`${urls.open}#/nowhere`);
    await shows(page.locator("main"), "There is no such view");

    await page.route(/\/v1\//, (route) => route.abort());
    await page.goto(`${urls.open}#/ledger/291`);
    await page.reload();
    await shows(page.locator("body"), "Offline", "The app does not answer", "the page keeps trying");
    await page.unrouteAll();
    await button(page, "Try again").click();
    await shows(page.locator(".summary"), "transfer");
  },
};
