/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { button, shows } from "./page.js";

/** @type {Checks} */
export const lookChecks = {
  async "every view fits a phone, and every control has a name"(page, { urls, ids }) {
    await page.setViewportSize({ width: 360, height: 740 });
    const views = [
      ["", "a bar"],
      ["events?from_ledger=291", "amount"],
      ["contracts", ids.token],
      [`contract/${ids.token}`, "a bar"],
      [`contract/${ids.token}/spec`, "Paid"],
      [`tx/${ids.call}`, "Footprint"],
    ];
    for (const [view, content] of views) {
      await page.goto(`${urls.open}#/${view}`);
      await shows(page.locator("main"), content);
      await page.locator("main:not(:has(.loading))").waitFor();
      await page
        .locator(".opener, #filter")
        .evaluateAll((all) => all.forEach((control) => /** @type {HTMLElement} */ (control).click()));

      // Cards clip, so the page's own width would not show what sticks out of one.
      const tooWide = await page
        .locator("html, .card")
        .evaluateAll((all) =>
          all.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.ariaLabel ?? box.tagName),
        );
      assert.deepEqual(tooWide, [], `#/${view}`);
      assert.doesNotMatch(
        await page.locator("body").ariaSnapshot(),
        /- (button|link|textbox|searchbox|combobox)(:| \[|$)/m,
      );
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
