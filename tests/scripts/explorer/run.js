// Runs the explorer's checks in one Chromium. Reads a World as JSON, and prints each check's failure, or null.
/** @import { World } from "./page.js" */
import assert from "node:assert/strict";
import { json } from "node:stream/consumers";
import { chromium } from "playwright-core";
import { historyChecks } from "./history.js";
import { listChecks } from "./lists.js";
import { lookChecks } from "./look.js";
import { missingChecks } from "./missing.js";
import { overviewChecks } from "./overview.js";
import { recordChecks } from "./records.js";
import { sessionChecks } from "./session.js";
import { tokenChecks } from "./tokens.js";

const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const TIMEOUT_MS = 30_000;

const world = /** @type {World} */ (await json(process.stdin));
const browser = await chromium.launch({ executablePath: world.browser, args: QUIET });

/** @type {Record<string, string | null>} */
const outcomes = {};

// The history's come first, while its speed is recent. The session's come last, because one of them changes the archive.
const checks = {
  ...historyChecks,
  ...overviewChecks,
  ...recordChecks,
  ...listChecks,
  ...missingChecks,
  ...tokenChecks,
  ...lookChecks,
  ...sessionChecks,
};
for (const [name, check] of Object.entries(checks)) {
  // Each check has its own storage and clock.
  const page = await browser.newPage({ timezoneId: "Asia/Tokyo", permissions: ["clipboard-read", "clipboard-write"] });
  page.setDefaultTimeout(TIMEOUT_MS);
  /** @type {string[]} */
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("dialog", (dialog) => dialog.dismiss().then(() => troubles.push("A script opened a dialog")));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && troubles.push(message.text()));
  page.on("request", (request) => {
    const url = request.url();
    if (url.includes(world.keys.api) || !Object.values(world.urls).some((own) => url.startsWith(own)))
      troubles.push(`The page asked for ${url}`);
  });
  try {
    await check(page, world);
    assert.deepEqual(troubles, []);
    outcomes[name] = null;
  } catch (error) {
    outcomes[name] = [error instanceof Error ? error.stack : error, ...troubles].join("\n");
  }
  await page.close();
}

await browser.close();
console.log(JSON.stringify(outcomes));
