// Why an event may be missing, and what is no cause for alarm.
/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { reads, shows, startExport } from "./page.js";

/** @type {Checks} */
export const missingChecks = {
  async "a list says whether its events are pending, in a gap, not watched or filtered out"(page, { urls, ids }) {
    const causes = [
      [`${urls.open}#/ledger/20`, "Pending. Ledger 20 is still being fetched"],
      [`${urls.open}#/ledger/150`, "Gap. No source has ledger 150"],
      [`${urls.open}#/events?contract_id=${ids.unknown}`, "Not watched. This contract is not on the watch list"],
      [`${urls.filtered}#/ledger/150`, "Not watched. The archive starts after ledger 150"],
      [
        `${urls.filtered}#/events?name=paid`,
        "Filtered out. The archive keeps only events whose topics match transfer,**",
      ],
    ];
    for (const [url, cause] of causes) {
      await page.goto(url);
      await shows(page.locator(".notice"), cause);
      assert.equal(await page.locator(".notice").count(), 1, url);
    }

    await page.goto(`${urls.filtered}#/tx/${"0".repeat(64)}`);
    await shows(page.locator("main"), "No events", "only events whose topics match transfer,**");
    await page.goto(`${urls.open}#/address/${ids.bob}?from_ledger=200`);
    await shows(page.locator(".footnote"), "only the events of the 2 contracts on its watch list");
  },

  async "the future is no alarm, in a list or in its export"(page, { urls }) {
    await page.goto(`${urls.open}#/ledger/9000`);
    await shows(page.locator("main"), "The network has not got there yet");
    await reads(page.locator(".notice"));

    await page.goto(`${urls.open}#/events?from_ledger=291&to_ledger=9000`);
    await shows(page.locator("main"), "transfer", "The range goes on past ledger 300");
    await startExport(page, "CSV");
    await shows(page.locator(".notice"), "Saved events.csv.");
    await reads(page.locator(".notice.warn"));
  },

  async "an estimate reads as one"(page, { urls }) {
    await page.route(/v1\/events\?/, async (route) => {
      const answer = await (await route.fetch()).json();
      await route.fulfill({ json: { ...answer, total: 123_456, approximate: true } });
    });
    await page.goto(`${urls.open}#/events`);
    await shows(page.locator(".card header"), "about 120,000 (estimated)");
  },
};
