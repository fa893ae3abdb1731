/** @import { Page } from "playwright-core" */
/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { button, lists, reads, region, short, shows } from "./page.js";

/** @param {Page} page */
const barsOf = (page) =>
  page.locator(".column").evaluateAll((columns) => columns.map((column) => column.ariaLabel ?? ""));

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

  async "each bar of the chart has the chain's count, and ledgers that are not held never read as zero"(
    page,
    { urls, held },
  ) {
    await page.goto(urls.open);
    await shows(page.locator(".caption"), `At least ${held.length} events in ledgers 1–300`, "times in GMT+9");
    const bars = await barsOf(page);
    assert.equal(bars.length, 31);
    for (const bar of bars) {
      const [from, to] = /^Ledgers (\d+)(?:–(\d+))?/.exec(bar)?.slice(1).map(Number) ?? [];
      const events = held.filter(({ ledger }) => ledger >= from && ledger <= (to || from)).length;
      const lacking = from <= 40 ? "pending" : from >= 100 && from < 200 ? "missing" : null;
      assert.match(
        bar,
        new RegExp(
          !lacking
            ? `: ${events} events?(,|$)`
            : `: ${events ? `at least ${events} events?, ` : ""}\\d+ ledgers? ${lacking}`,
        ),
      );
    }

    // What is counted is not asked for again.
    let recounts = 0;
    page.on("request", (request) => (recounts += Number(request.url().includes("exact_count"))));
    await page.getByRole("link", { name: "All", exact: true }).click();
    await reads(page.locator(".switcher [aria-current]"), "All");
    await shows(page.locator(".caption"), `At least ${held.length} events`);
    assert.equal(recounts, 0);

    await page.locator(".column[tabindex='0']").focus();
    await page.keyboard.press("ArrowLeft");
    await shows(page.locator(".readout"), "Ledgers 290–299");
    await page.keyboard.press("Enter");
    await lists(page, held.filter(({ ledger }) => ledger >= 290).reverse());
  },

  async "a count that is refused and a ranking that is cut say so"(page, { urls, ids }) {
    await page.route(/from_ledger=60&.*exact_count/, (route) =>
      route.fulfill({ status: 400, json: { error: "exact_count would read too much here" } }),
    );
    const data = Array(1000).fill({ contract_id: ids.token, event_count: 1, first_ledger: 1, last_ledger: 1 });
    await page.route(/v1\/contracts\?/, (route) => route.fulfill({ json: { data, next_cursor: ids.token } }));
    await page.goto(urls.open);
    await shows(page.locator(".caption"), "too many to count");
    assert.ok((await barsOf(page)).includes("Ledgers 60–69: too many to count"));
    await shows(region(page, "Busiest contracts"), "Only the first 10,000 contracts");
  },

  async "an empty archive, a bad filter and an outage each say what to do"(page, { urls, ids }) {
    await page.goto(urls.fresh);
    await shows(
      page.locator("main"),
      "Starting",
      "No ledgers yet",
      "Nothing to chart yet",
      "No contract has events yet",
      "No events yet",
    );
    await page.goto(`${urls.fresh}#/contract/${ids.token}/calls`);
    await shows(page.locator("main"), "No calls", "TRACK_CALLS");
    await page.goto(`${urls.open}#/contract/${ids.unknown}`);
    await shows(page.locator("main"), "The archive does not know this contract", "CONTRACT_IDS");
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
