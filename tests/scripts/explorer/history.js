/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { region, shows } from "./page.js";

/** @type {Checks} */
export const historyChecks = {
  async "the overview shows how a backfill from history goes, and why a ledger is missing"(page, { urls }) {
    await page.goto(urls.reading);
    const ingestion = region(page, "Ingestion");
    await shows(ingestion, "Reading history: ledgers 102-102: ", "it is missing", "No source has ledgers 102.");
    assert.match(
      await ingestion.innerText(),
      /Reading \d+ ledgers of history, at [1-9]\d* a second: about \d.* to go\./,
    );
  },
};
