/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { button, shows } from "./page.js";

/** @type {Checks} */
export const lookChecks = {
  async "every view fits a phone, and every control has a name"(page, { urls, ids, market }) {
    await page.setViewportSize({ width: 360, height: 740 });
    const views = [
      [urls.open, "a bar"],
      [`${urls.open}#/events?from_ledger=291`, "amount"],
      [`${urls.open}#/contracts`, ids.token],
      [`${urls.open}#/contract/${ids.token}`, "a bar"],
      [`${urls.open}#/contract/${ids.token}/spec`, "Paid"],
      [`${urls.open}#/tx/${ids.call}`, "Footprint"],
      [`${urls.market}#/address/${ids.alice}`, "not a balance"],
      [`${urls.market}#/contract/${market.impostor}/token`, "a bar"],
      [`${urls.market}#/tokens`, "self-named"],
      [`${urls.market}#/watch`, "Made by"],
    ];
    for (const [url, content] of views) {
      await page.goto(url);
      await shows(page.locator("main"), content);
      await page.locator("main:not(:has(.loading))").waitFor();
      await page
        .locator(".opener, #filter, #export")
        .evaluateAll((all) => all.forEach((control) => /** @type {HTMLElement} */ (control).click()));

      // Cards clip, so the page's own width would not show what sticks out of one.
      const tooWide = await page
        .locator("html, .card")
        .evaluateAll((all) =>
          all.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.ariaLabel ?? box.tagName),
        );
      assert.deepEqual(tooWide, [], url);
      assert.doesNotMatch(
        await page.locator("body").ariaSnapshot(),
        /- (button|link|textbox|searchbox|combobox)(:| \[|$)/m,
      );
    }
  },

  async "a time stays on one line and in its column, however long it is"(page, { urls }) {
    await page.clock.setFixedTime("2031-01-01");
    for (const width of [1280, 800, 360]) {
      await page.setViewportSize({ width, height: 740 });
      await page.goto(`${urls.open}#/ledger/292`);
      await shows(page.locator(".line time"), "Jan 1, 2026, 09:24:15 GMT+9");
      const times = await page
        .locator(".line time")
        .evaluateAll((all) =>
          all.map((time) => ({ isOneLine: time.clientHeight < 24, fits: time.scrollWidth <= time.clientWidth })),
        );
      assert.deepEqual(times, Array(4).fill({ isOneLine: true, fits: true }), `at ${width} pixels`);
    }
  },

  async "the theme follows the system until it is switched, and then stays"(page, { urls }) {
    const isDark = () =>
      page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.documentElement).backgroundColor)) < 128);
    await page.goto(`${urls.open}#/contracts`);
    assert.equal(await isDark(), false);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.equal(await isDark(), true);
    await button(page, "Switch between light and dark").click();
    await page.reload();
    assert.equal(await isDark(), false);
  },
};
