// Runs the explorer's checks in one Chromium. Reads a World as JSON, and prints each check's failure, or null.
/** @import { World } from "./page.js" */
import assert from "node:assert/strict";
import { json } from "node:stream/consumers";
import { chromium } from "playwright-core";
import { lookChecks } from "./look.js";
import { overviewChecks } from "./overview.js";
import { recordChecks } from "./records.js";
import { sessionChecks } from "./session.js";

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
const context = await browser.newContext({
  timezoneId: "Asia/Tokyo",
  permissions: ["clipboard-read", "clipboard-write"],
});
context.setDefaultTimeout(TIMEOUT_MS);

/** @type {Record<string, string | null>} */
const outcomes = {};

// The session's checks come last, because one of them changes the archive.
for (const [name, check] of Object.entries({ ...overviewChecks, ...recordChecks, ...lookChecks, ...sessionChecks })) {
  const page = await context.newPage();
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
