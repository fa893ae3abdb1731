// Moving through lists: their URLs, their pages, and the way back.
/** @import { Page } from "playwright-core" */
/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { eventually, link, lists, reads, short, shows } from "./page.js";

/** @param {Page} page */
const scrolledTo = (page) => page.evaluate(() => scrollY);

/** @type {Checks} */
export const listChecks = {
  async "every parameter of a list's URL filters it, or is said to be ignored"(page, { urls, ids, held }) {
    const ofTheCall = held.filter(({ tx }) => tx === ids.call);
    for (const name of ["tx_hash", "txHash"]) {
      await page.goto(`${urls.open}#/events?${name}=${ids.call}`);
      await lists(page, ofTheCall);
      await reads(page.locator(".chip"), `Transaction ${short(ids.call)}`);
    }

    await page.goto(`${urls.open}#/events?startLedger=291&to_ledger=291&colour=red&decode=none`);
    await lists(
      page,
      held.filter(({ ledger }) => ledger === 291),
    );
    await shows(page.locator(".notice"), "colour", "decode is ignored");
    await page.goto(`${urls.open}#/ledger/291?from_ledger=5`);
    await shows(page.locator(".notice"), "from_ledger is ignored");
    await page.goto(`${urls.open}#/contract/${ids.token}/calls?metod=transfer`);
    await shows(page.getByRole("alert"), "method");
  },

  async "Previous leads back through every event, also from a link that was shared"(page, { urls, held }) {
    for (const [order, events] of Object.entries({ desc: held.toReversed(), asc: held })) {
      await page.goto(`${urls.open}#/events?order=${order}&limit=10&cursor=${events[24].id}`);
      await lists(page, events.slice(25, 35));
      await link(page, "Previous").click();
      await lists(page, events.slice(15, 25));
      await link(page, "Previous").click();
      await lists(page, events.slice(5, 15));
      await link(page, "Next").click();
      await lists(page, events.slice(15, 25));

      await page.goBack();
      await lists(page, events.slice(5, 15));
      await link(page, "Previous").click();
      await lists(page, events.slice(0, 10));
      await reads(page.locator(".pager a"), "Next");
    }
  },

  async "Back returns to the same rows, the same open row and the same place"(page, { urls, held }) {
    const events = held.toReversed().slice(0, 25);
    await page.goto(`${urls.open}#/events`);
    await lists(page, events);
    await page.locator(".opener").nth(22).click();
    const ledger = page.locator(".detail .ledger");
    await ledger.scrollIntoViewIfNeeded();
    const place = await scrolledTo(page);
    assert.ok(place > 200);
    await ledger.click();
    await lists(page, [events[22]]);

    // On a busy network the newest events would be others by now.
    await page.route(/v1\/events\?/, (route) => route.abort());
    await page.goBack();
    await lists(page, events);
    await shows(page.locator(".detail"), events[22].id);
    await eventually(async () => assert.equal(await scrolledTo(page), place));
  },
};
